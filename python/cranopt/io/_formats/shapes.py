"""Geometries, and the one point that each stands for."""

import math
import struct
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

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


def from_wkb(data: bytes | None) -> Shape:
    """Read well-known binary, the encoding of geometries in GDAL and GeoParquet."""
    shape = Shape()
    if data:
        _add_wkb(shape, data, 0)
    return shape


def _add_wkb(shape: Shape, data: bytes, at: int) -> int:
    order = "<" if data[at] else ">"
    (code,) = struct.unpack_from(f"{order}I", data, at + 1)
    # The third and fourth axes are marked by thousands or, in the older way, by high bits.
    axes, kind = divmod(code & 0xFFFF, 1000)
    has_z, has_m = axes in (1, 3) or bool(code >> 31), axes in (2, 3) or bool(code >> 30 & 1)
    vertex = struct.Struct(f"{order}{2 + has_z}d{8 * has_m}x")
    at += 9 if code >> 29 & 1 else 5

    def count() -> int:
        nonlocal at
        at += 4
        return int(struct.unpack_from(f"{order}I", data, at - 4)[0])

    def vertices(number: int) -> list[Point]:
        nonlocal at
        start, at = at, at + number * vertex.size
        return [vertex.unpack_from(data, k) for k in range(start, at, vertex.size)]

    if kind == 1:
        shape.points += [point for point in vertices(1) if not math.isnan(point[0])]
    elif kind == 2:
        shape.other |= bool(vertices(count()))
    elif kind == 3:
        shape.outlines += [vertices(count()) for _ in range(count())][:1]
    elif 4 <= kind <= 7:
        for _ in range(count()):
            at = _add_wkb(shape, data, at)
    else:
        raise ValueError(f"geometry type {code} is not a point, a line or a polygon")
    return at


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
