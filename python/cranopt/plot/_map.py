"""The network seen from above."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from cranopt._association import Association
from cranopt._network import Network
from cranopt._results import Solution, State
from cranopt._schedule import Schedule
from cranopt._types import Bools, Floats, Group
from cranopt.plot import _compare, _style
from cranopt.plot._places import places

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 25
_UE_AREA, _RRH_AREA = 26.0, 60.0


def network_map(
    result: Network | State | Schedule,
    *,
    group: Group = None,
    labels: bool | None = None,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw the RRHs, the UEs and their links, with CoMP and the group marked.

    RRHs are squares. A UE in CoMP is a diamond, and any other a dot. The group is green in CoMP
    and vermilion outside it; the other UEs are blue and grey. Positions that the network lacks are
    inferred from its gains, and the axis label says so.

    Args:
        result: A state, solution or schedule; or a network, with each UE on its strongest RRH.
        group: The UEs to mark. Default: a solution's group unless it is everyone, or a
            schedule's UEs.
        labels: Whether to name the RRHs and a schedule's UEs. Default: if there are at most 25.
        legend: Whether to add a legend.
        ax: Where to draw. Default: a new figure.
    """
    if isinstance(result, Network):
        network, association = result, result.strongest_association()
    else:
        state = _compare.final(result)
        network, association = state.network, state.association
    marked = _marked(result, network, group)
    ax = _style.axes(ax, (6.4, 6.0))
    rrh_xy, ue_xy = places(network)
    comp = association.cluster_size > 1
    raster = network.num_ues > _style.MOST_VECTOR_MARKS
    # Marks shrink with the crowd, so that a city is not one blot.
    scale = float(np.clip((150 / network.num_ues) ** 0.6, 0.02, 1))
    rrh_scale = float(np.clip((20 / network.num_rrhs) ** 0.6, 0.02, 1))

    _links(ax, association, rrh_xy, ue_xy, marked, scale, raster)
    ax.scatter(
        rrh_xy[:, 0],
        rrh_xy[:, 1],
        s=_RRH_AREA * rrh_scale,
        marker="s",
        color=_style.INK,
        edgecolors="white",
        linewidths=0.8 * rrh_scale,
        label="RRH",
        zorder=4,
        rasterized=raster,
    )
    own = "priority UE" if isinstance(result, Schedule) and group is None else "group"
    other = "other UE" if marked.any() else "UE"
    marked_scale = float(np.clip((30 / max(marked.sum(), 1)) ** 0.6, 0.01, 1)) * 2
    for members, text, colour, marker, size, layer in (
        (marked & comp, f"{own}, CoMP", _style.GREEN, "D", marked_scale, 3.3),
        (marked & ~comp, own, _style.VERMILION, "o", marked_scale, 3.2),
        (~marked & comp, f"{other}, CoMP", _style.BLUE, "D", 0.75 * scale, 3.1),
        (~marked & ~comp, other, _style.GREY, "o", 0.75 * scale, 3.0),
    ):
        if members.any():
            ax.scatter(
                ue_xy[members, 0],
                ue_xy[members, 1],
                s=_UE_AREA * size,
                marker=marker,
                color=colour,
                # An outline tells the group from the rest without colour.
                edgecolors=_style.INK,
                linewidths=0.5 * size**0.5 if marked[members].any() else 0,
                label=text,
                zorder=layer,
                rasterized=raster,
            )
    _names(ax, network.rrh_names, rrh_xy, labels, "normal")
    if isinstance(result, Schedule):
        single = [step.ue for step in result.steps if len(step.ues) == 1]
        rows = [network.ue_index(name) for name in single]
        _names(ax, tuple(single), ue_xy[rows], labels, "bold")
    _frame(ax, network)
    if legend:
        _legend(ax)
    return ax


def _marked(result: Network | State | Schedule, network: Network, group: Group) -> Bools:
    if group is not None:
        return network.group_mask(group)
    if isinstance(result, Schedule):
        return network.group_mask([name for step in result.steps for name in step.ues])
    if isinstance(result, Solution) and not result.group.all():
        return result.group
    return np.zeros(network.num_ues, dtype=bool)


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

    rrhs, ues = association.links.T
    comp = association.cluster_size[ues] > 1
    for shown, colour, width, opacity in (
        (~comp & (not raster), _style.GREY, 0.6, 0.45),
        (comp & ~marked[ues], _style.BLUE, 0.8, 0.5),
        (comp & marked[ues], _style.GREEN, 1.6, 0.9),
    ):
        segments = np.stack([rrh_xy[rrhs[shown]], ue_xy[ues[shown]]], axis=1)
        lines = LineCollection(
            list(segments),
            colors=colour,
            linewidths=width * scale**0.5,
            alpha=opacity,
            rasterized=raster,
        )
        ax.add_collection(lines, autolim=False)


def _names(ax: Axes, names: tuple[str, ...], xy: Floats, wanted: bool | None, weight: str) -> None:
    from matplotlib.patheffects import withStroke

    if not (len(names) <= _MOST_LABELS if wanted is None else wanted):
        return
    # The sectors of one site share a place, and so a label.
    sites = defaultdict(list)
    for name, (x, y) in zip(names, xy.tolist(), strict=True):
        if np.isfinite(x):
            sites[x, y].append(name)
    for place, here in sites.items():
        ax.annotate(
            _style.label(here[0]) + (f" +{len(here) - 1}" if here[1:] else ""),
            place,
            xytext=(0, 6),
            textcoords="offset points",
            ha="center",
            fontsize="small",
            color=_style.INK,
            fontweight=weight,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            zorder=5,
            **_style.LITERAL,
        )


def _legend(ax: Axes) -> None:
    """Put the legend under the axis label, since a map has no empty corner."""
    from matplotlib.transforms import offset_copy

    drop = (3.6 if len(ax.get_xticks()) else 2.0) * float(ax.xaxis.label.get_fontsize())
    under = offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points")
    box = _style.legend(ax, "upper center", 3, bbox_to_anchor=(0.5, 0), bbox_transform=under)
    for handle in box.legend_handles:
        handle.set_sizes([_UE_AREA])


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
