"""The one point that each geometry stands for."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self, TypeAlias

# x, y and perhaps z.
Point: TypeAlias = tuple[float, ...]
Place: TypeAlias = tuple[float, float]

# How much the radii of a drawn arc may differ, since its coordinates are rounded.
_ROUNDNESS = 0.03


@dataclass(slots=True)
class Shape:
    """The parts of one geometry: points, outlines of polygons, and whether there is more."""

    points: list[Point] = field(default_factory=list)
    outlines: list[list[Point]] = field(default_factory=list)
    other: bool = False

    def __bool__(self) -> bool:
        return bool(self.points or self.outlines or self.other)

    def add(self, geometry: Any) -> Self:
        """Add the parts of a Shapely geometry, if there is one."""
        if geometry is None or geometry.is_empty:
            return self
        if geometry.geom_type == "Point":
            self.points += geometry.coords
        elif geometry.geom_type == "Polygon":
            self.outlines.append(list(geometry.exterior.coords))
        self.other |= "Line" in geometry.geom_type
        for part in getattr(geometry, "geoms", ()):
            self.add(part)
        return self


def _is_centre(centre: Place, corners: Sequence[Place], geographic: bool) -> bool:
    # Some tools draw arcs that are round on the ground, and others arcs that are round in degrees.
    for scale in (1, math.cos(math.radians(centre[1])))[: 1 + geographic]:
        radii = [
            math.hypot((x - centre[0]) * scale, y - centre[1])
            for x, y in corners
            if (x, y) != centre
        ]
        if min(radii) >= (1 - _ROUNDNESS) * max(radii):
            return True
    return False


def _centres(outline: Sequence[Point], geographic: bool) -> set[Place]:
    """Return the corners that could be the tip of a wedge, or else the middle of a round shape."""
    corners = list(dict.fromkeys((point[0], point[1]) for point in outline))
    if len(corners) < 3 or not all(map(math.isfinite, (v for c in corners for v in c))):
        return set()
    tips: Sequence[Place] = corners
    if len(corners) > 8:
        # The longest side of a wedge is a radius. Trying every corner would be quadratic.
        sides = zip(corners, corners[1:] + corners[:1], strict=True)
        tips = max(sides, key=lambda side: math.dist(*side))
    if found := {tip for tip in tips if _is_centre(tip, corners, geographic)}:
        return found
    xs, ys = zip(*corners, strict=True)
    middle = sum(xs) / len(xs), sum(ys) / len(ys)
    return {middle} if _is_centre(middle, corners, geographic) else set()


def _candidates(shape: Shape, geographic: bool) -> set[Place]:
    if shape.points:
        points = {(point[0], point[1]) for point in shape.points}
        return points if len(points) == 1 else set()
    if not shape.outlines:
        return set()
    return set.intersection(*(_centres(outline, geographic) for outline in shape.outlines))


def places(shapes: Sequence[Shape], *, geographic: bool) -> list[Place | None]:
    """Return the place of each shape, or `None` where it has no single one."""
    options = [_candidates(shape, geographic) for shape in shapes]
    # Any corner of an equilateral triangle could be its tip, but a site's sectors share theirs.
    shared = Counter(place for option in options for place in option)
    result: list[Place | None] = []
    for option in options:
        most = max((shared[place] for place in option), default=0)
        best = [place for place in option if shared[place] == most]
        result.append(best[0] if len(best) == 1 else None)
    return result
