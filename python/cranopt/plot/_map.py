"""The network seen from above."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from cranopt._model.association import Association
from cranopt._model.elements import Group
from cranopt._network import Network
from cranopt._results import Allocation, Comparison, Outcome, Result
from cranopt._types import Bools, Floats
from cranopt.plot import _compare, _labels, _style
from cranopt.plot._places import places_of, removed_places

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS, _MOST_RINGED_LABELS = 25, 5
# Links fade beyond this many times the median length.
_FAR = 4
_UE_AREA, _RRH_AREA = 26.0, 60.0
_RINGED, _NEW, _GONE = "limiting RRH", "new RRH", "removed RRH"


def network_map(
    result: Network | Result | Comparison,
    *,
    group: Group = None,
    labels: bool | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the RRHs, the UEs and their links, with CoMP and the group marked.

    RRHs are squares, in a colour and size for each carrier, with a ring round those that limit
    the result; one that sleeps is hollow. A UE in CoMP is a diamond, and any other a dot. The
    group is outlined, and green in CoMP and vermilion outside it; the
    other UEs are blue and grey. In an allocation each request has a colour and a shape instead, and
    a refused UE is a cross. Positions that the network lacks are inferred from its gains, and the
    axis label says so.

    Args:
        result: A state, solution, schedule or allocation; or a network, with each UE on its
            strongest RRH. For a comparison, the second result is drawn, with a star on each new
            RRH and a cross where one is gone.
        group: The UEs to mark. Default: a solution's group unless it is everyone, or a
            schedule's UEs.
        labels: Whether to name the RRHs and a schedule's UEs. Default: if there are at most
            25, and otherwise only the ringed RRHs, if they are few.
        legend: Whether to add a legend.
        ax: Where to draw. Default: a new figure.
    """
    comparison = None
    if isinstance(result, Comparison):
        comparison, result = result, cast(Result, result.after)
    if isinstance(result, Network):
        network, association, ringed = result, result.strongest_association(), []
    else:
        state = _compare.final(result)
        network, association = state.network, state.association
        ringed = [network.rrh_index(name) for name in _compare.bottlenecks(result)]
    marked = _compare.marked(result) if group is None else network.group_mask(group)
    ax = _style.axes(ax, (6.4, 6.0))
    rrh_xy, ue_xy = places_of(result)
    comp = association.cluster_size > 1
    raster = network.num_ues > _style.MOST_VECTOR_MARKS
    # Marks shrink with the crowd, so that a city is not one blot.
    scale = float(np.clip((150 / max(network.num_ues, 1)) ** 0.6, 0.02, 1))
    rrh_scale = float(np.clip((20 / network.num_rrhs) ** 0.6, 0.02, 1))

    by_class = isinstance(result, Allocation) and group is None
    _links(ax, association, rrh_xy, ue_xy, marked & (not by_class), scale, raster)
    _rrhs(ax, network, rrh_xy, rrh_scale, raster)
    if ringed:
        ax.scatter(
            rrh_xy[ringed, 0],
            rrh_xy[ringed, 1],
            s=5 * _RRH_AREA * max(rrh_scale, min(5 / len(ringed), 0.6)),
            facecolors="none",
            edgecolors=_style.ORANGE,
            linewidths=2 * min(20 / len(ringed), 1) ** 0.3,
            label=_RINGED,
            zorder=4,
            rasterized=raster,
        )
    own = "priority UE" if isinstance(result, Outcome) and group is None else "group"
    other = "other UE" if marked.any() else "UE"
    marked_scale = float(np.clip((30 / max(marked.sum(), 1)) ** 0.6, 0.01, 1)) * 2
    kinds = [
        (marked & comp, f"{own}, CoMP", _style.GREEN, "D", marked_scale, 3.3),
        (marked & ~comp, own, _style.VERMILION, "o", marked_scale, 3.2),
        (~marked & comp, f"{other}, CoMP", _style.BLUE, "D", 0.75 * scale, 3.1),
        (~marked & ~comp, other, _style.GREY, "o", 0.75 * scale, 3.0),
    ]
    if isinstance(result, Allocation) and by_class:
        kinds = _by_class(result, 1.2 * scale)
    for members, text, colour, marker, size, layer in kinds:
        if members.any():
            ax.scatter(
                ue_xy[members, 0],
                ue_xy[members, 1],
                s=_UE_AREA * size,
                marker=marker,
                color=colour,
                # An outline tells the group from the rest without colour.
                edgecolors=_style.INK,
                linewidths=0.5 * size**0.5 if marked[members].any() and not by_class else 0,
                label=text,
                zorder=layer,
                rasterized=raster,
            )
    came_and_went = [] if comparison is None else _came_and_went(ax, comparison, rrh_xy)
    listed = dict.fromkeys(name for names in _compare.entries(result) for name in names)
    # A site is labelled by its first sector, so the ringed ones lead.
    rrhs = _named(labels, list(dict.fromkeys([*ringed, *range(network.num_rrhs)])), ringed)
    ues = _named(labels, [network.ue_index(name) for name in listed], [])
    _labels.draw(
        ax,
        [(name, xy, "bold") for name, xy in _named(labels, came_and_went, [])]
        + [
            (network.rrh_names[i], rrh_xy[i], "normal")
            for i in rrhs
            if network.rrh_names[i] not in dict(came_and_went)
        ]
        + [(network.ue_names[j], ue_xy[j], "bold") for j in ues],
    )
    _frame(ax, network)
    if legend:
        _legend(ax)
    return ax


def _by_class(
    allocation: Allocation, size: float
) -> list[tuple[Bools, str, str, str, float, float]]:
    """Return the UEs of each request and the refused ones, with their labels and marks."""
    labels, colour, refused = _compare.classes(allocation)
    return [
        *(
            ((colour == k) & ~refused, text, own, marker, size, 3.2 - k / 100)
            for k, (text, (own, _, marker)) in enumerate(zip(labels, _style.CLASSES, strict=False))
        ),
        (colour < 0, "in no request", _style.GREY, "o", 0.6 * size, 3.0),
        (refused, "refused", _style.VERMILION, "X", 2 * size, 3.3),
    ]


def _came_and_went(ax: Axes, comparison: Comparison, rrh_xy: Floats) -> list[tuple[str, Floats]]:
    """Mark the RRHs that only one result has. Returns their names and places."""
    added = rrh_xy[list(map(comparison.after.network.rrh_index, comparison.rrhs_added))]
    removed = removed_places(comparison)
    for xy, text, colour, marker, size in (
        (added, _NEW, _style.GREEN, "*", 6),
        (removed, _GONE, _style.VERMILION, "X", 3),
    ):
        if len(xy):
            style: dict[str, Any] = {"edgecolors": "white", "label": text, "zorder": 4.5}
            ax.scatter(xy[:, 0], xy[:, 1], size * _RRH_AREA, colour, marker=marker, **style)
    names = comparison.rrhs_added + comparison.rrhs_removed
    return list(zip(names, [*added, *removed], strict=True))


def _rrhs(ax: Axes, network: Network, xy: Floats, scale: float, raster: bool) -> None:
    """Each carrier has smaller squares than the last, so that those of one site all show."""
    carriers, silent = _style.carriers(network), network.power_per_rb_w == 0
    if silent.any():
        style: dict[str, Any] = {"facecolors": "white", "edgecolors": _style.GREY, "zorder": 3.9}
        size = _RRH_AREA * scale * len(carriers) ** 0.8
        ax.scatter(
            xy[silent, 0],
            xy[silent, 1],
            s=size,
            marker="s",
            label="RRH, asleep",
            rasterized=raster,
            **style,
        )
    for k, (name, members, colour) in enumerate(carriers):
        ax.scatter(
            xy[members & ~silent, 0],
            xy[members & ~silent, 1],
            s=_RRH_AREA * scale * (len(carriers) - k) ** 2 / len(carriers) ** 1.2,
            marker="s",
            color=colour,
            edgecolors="white",
            linewidths=0.8 * scale,
            label=f"RRH on {name}" if name else "RRH",
            zorder=4,
            rasterized=raster,
        )


def _named(labels: bool | None, every: Sequence[Any], chief: Sequence[Any]) -> Sequence[Any]:
    if labels is not None:
        return every if labels else []
    if len(every) <= _MOST_LABELS:
        return every
    return chief if len(chief) <= _MOST_RINGED_LABELS else []


def _links(
    ax: Axes,
    association: Association,
    rrh_xy: Floats,
    ue_xy: Floats,
    marked: Bools,
    scale: float,
    raster: bool,
) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.colors import to_rgba_array

    rrhs, ues = association.links.T
    comp = association.cluster_size[ues] > 1
    length = np.hypot(*(rrh_xy[rrhs] - ue_xy[ues]).T)
    usual = np.median(length[length > 0]) if (length > 0).any() else 1.0
    # A few far links, such as those that wrap around, would otherwise hide the rest.
    fade = (_FAR * usual / np.fmax(length, _FAR * usual)) ** 2
    few = min(20 / max(marked.sum(), 1), 1) ** 0.3
    for shown, colour, width, opacity in (
        (~comp & ~marked[ues] & (not raster), _style.GREY, 0.6 * scale**0.5, 0.45),
        (comp & ~marked[ues], _style.BLUE, 0.8 * scale**0.5, 0.25 if marked.any() else 0.45),
        (~comp & marked[ues], _style.VERMILION, 1.5 * few, 0.9 * few),
        (comp & marked[ues], _style.GREEN, 1.5 * few, 0.9 * few),
    ):
        if not shown.any():
            continue
        lines = LineCollection(
            list(np.stack([rrh_xy[rrhs[shown]], ue_xy[ues[shown]]], axis=1)),
            colors=to_rgba_array(colour, opacity * fade[shown]),
            linewidths=width,
            rasterized=raster,
        )
        ax.add_collection(lines, autolim=False)


def _legend(ax: Axes) -> None:
    """Put the legend under the axis label, since a map has no empty corner."""
    from matplotlib.transforms import offset_copy

    drop = (3.6 if len(ax.get_xticks()) else 2.0) * float(ax.xaxis.label.get_fontsize())
    under = offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points")
    columns = 4 if len(ax.get_legend_handles_labels()[1]) == 4 else 3
    box = _style.legend(ax, "upper center", columns, bbox_to_anchor=(0.5, 0), bbox_transform=under)
    for handle in box.legend_handles:
        handle.set_sizes([_UE_AREA * {_RINGED: 2.5, _NEW: 5, _GONE: 3}.get(handle.get_label(), 1)])


def _frame(ax: Axes, network: Network) -> None:
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.06)
    no_rrhs, no_ues = network.rrh_positions_m is None, network.ue_positions_m is None
    if no_rrhs and no_ues:
        ax.set(xticks=[], yticks=[], xlabel="Schematic: no positions given, laid out by gain")
        ax.spines[:].set_visible(False)
        return
    inferred = f"; {'RRH' if no_rrhs else 'UE'} positions inferred from gains"
    ax.set(xlabel="x (m)" + (inferred if no_rrhs or no_ues else ""), ylabel="y (m)")
    ax.spines[["top", "right"]].set_visible(False)
