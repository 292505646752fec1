"""The look that all plots share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cranopt._extras import require
from cranopt._network import Network
from cranopt._text import group, printable
from cranopt._types import Bools

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, GREEN, VERMILION = "#0072B2", "#009E73", "#D55E00"
ORANGE, SKY, PURPLE, YELLOW = "#E69F00", "#56B4E9", "#CC79A7", "#F0E442"
INK, GREY, FAINT = "#222222", "#A0A0A0", "#E2E2E2"

# For requests, in order. Vermilion is kept for the refused.
CLASSES = (
    (BLUE, "-", "o"),
    (GREEN, "--", "^"),
    (PURPLE, "-.", "v"),
    (SKY, ":", "P"),
    (ORANGE, "-", "p"),
)

# Past this many marks, a vector file holds them as one picture.
MOST_VECTOR_MARKS = 3000
# A name is the user's text: a dollar sign in it must not start a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """Return `ax`, or the axes of a new figure of `size` inches."""
    if ax is not None:
        return ax
    new: Axes = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    return new


def label(name: str, most: int = 20) -> str:
    """Fit a name on a plot. Both ends stay, since names often differ only at the end."""
    name = printable(name)
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def group_label(names: Sequence[str]) -> str:
    """Return the first name, and how many more there are."""
    return group([label(names[0]), *names[1:]])


def carriers(network: Network) -> list[tuple[str, Bools, str]]:
    """Return each carrier's label, RRHs and colour. One carrier, or too many, has no label."""
    names, colours = list(dict.fromkeys(network.carrier or ())), (INK, PURPLE, SKY, YELLOW, GREY)
    if not 1 < len(names) <= len(colours):
        return [("", np.ones(network.num_rrhs, dtype=bool), INK)]
    own = np.array(network.carrier)
    return [(label(name), own == name, c) for name, c in zip(names, colours, strict=False)]


def tidy(ax: Axes, grid: Any = "y") -> None:
    """Drop the frame's far sides, and put faint rules behind the data."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, axis=grid, color=FAINT, linewidth=0.7)
    ax.set_axisbelow(True)


def legend(ax: Axes, loc: Any, columns: int = 1, **placing: Any) -> Any:
    """Add a legend without a frame."""
    box = ax.legend(
        loc=loc,
        borderpad=0.2,
        ncols=columns,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        handlelength=1.6,
        handletextpad=0.5,
        **placing,
    )
    for text in box.get_texts():
        text.update(LITERAL)
    return box


def legend_above(ax: Axes) -> None:
    """Put any legend over the axes, where it hides nothing."""
    if labels := ax.get_legend_handles_labels()[1]:
        columns = max(min(62 // (max(map(len, labels)) + 5), 5), 1)
        legend(ax, "lower center", columns, bbox_to_anchor=(0.5, 1))


def strips(ax: Axes, labels: list[str], quantity: str) -> Any:
    """Stack a strip of height 1 for each label, and return their floors."""
    floors = -1.2 * np.arange(len(labels))
    for floor in floors:
        ax.axhspan(floor, floor + 1, color=FAINT, alpha=0.5, linewidth=0)
    ax.set_yticks(floors + 0.5, labels, fontsize="small", **LITERAL)
    ax.set(ylabel=f"{quantity}, from 0 to 1 in each strip", ylim=(floors[-1] - 0.1, 1.1))
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return floors
