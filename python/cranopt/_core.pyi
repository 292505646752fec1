from collections.abc import Callable
from typing import TypeAlias

from cranopt._types import Bools, Floats, Ints

__version__: str

# alpha, load, share, sinr, steps
Point: TypeAlias = tuple[float, Floats, Floats, Floats, int]

class Failure(Exception):
    args: tuple[str, list[int]]

class Links:
    def __init__(self, rrhs: int, start: Ints, rrh: Ints, /) -> None: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    @property
    def start(self) -> Ints: ...
    @property
    def rrh(self) -> Ints: ...

class Gains:
    def __init__(
        self,
        rrhs: int,
        ues: int,
        start: Ints | None,
        index: Ints | None,
        power: Floats,
        wanted: Floats | None,
        phase: Floats | None,
        combining: str,
        /,
    ) -> None: ...
    @property
    def home(self) -> Links: ...
    @property
    def best(self) -> Floats: ...
    def strongest(self, count: int, /) -> Links: ...
    def heard(self, links: Links, /) -> Links: ...

class Model:
    def __init__(
        self,
        gains: Gains,
        demand: Floats,
        fronthaul: Floats,
        group_only: bool,
        efficiency: float,
        cap: float,
        /,
    ) -> None: ...

class Choices:
    allowed: Links
    home: Links
    max_cluster: int
    def __init__(
        self, gains: Gains, start: Links, candidates: Links, keep_home: bool, max_cluster: int, /
    ) -> None: ...

class Outcome:
    links: Links
    point: Point
    start_alpha: float
    bound: float
    optimal: bool
    timed_out: bool

def kernel() -> str: ...
def available_kernels() -> list[str]: ...
def dense_product(rank: int, rows: Floats, x: Floats, /) -> Floats: ...
def loads(model: Model, links: Links, threads: int, /) -> Point: ...
def max_scaling(
    model: Model, links: Links, group: Bools, limit: Floats, threads: int, /
) -> Point: ...
def theorem5(
    model: Model,
    links: Links,
    group: Bools,
    limit: Floats,
    tolerance: float,
    steps: int,
    threads: int,
    /,
) -> tuple[Point, Floats, Floats]: ...
def test_link(
    model: Model, links: Links, group: Bools, alpha: float, rrh: int, ue: int, /
) -> tuple[str, int]: ...
def sensitivity(
    model: Model, links: Links, group: Bools, limit: Floats, alpha: float, load: Floats, /
) -> tuple[bool, int, Floats, float]: ...
def optimize(
    model: Model,
    method: str,
    start: Links,
    choices: Choices,
    group: Bools,
    limit: Floats,
    max_alpha: float,
    effort: float,
    seed: int,
    warm: bool,
    time_limit_s: float,
    threads: int,
    report: Callable[[float, float], object] | None,
    /,
) -> Outcome: ...
def home_bound(model: Model, choices: Choices, group: Bools, limit: Floats, /) -> float: ...
def least_loads(model: Model, choices: Choices, group: Bools, alpha: float, /) -> Floats: ...
