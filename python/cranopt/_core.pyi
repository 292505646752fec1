from collections.abc import Callable
from typing import Any

from cranopt._types import Bools, Floats, Ints

__version__: str

class Failure(Exception):
    args: tuple[str, list[int]]

class Links:
    shape: tuple[int, int]
    start: Ints
    rrh: Ints
    def __init__(self, *, rrhs: int, start: Ints, rrh: Ints) -> None: ...
    def distance(self, other: Links) -> int: ...

class Gains:
    home: Links
    best: Floats
    def __init__(
        self,
        *,
        rrhs: int,
        ues: int,
        start: Ints | None,
        index: Ints | None,
        power: Floats,
        wanted: Floats | None,
        phase: Floats | None,
        coherence: Floats,
        carrier: Ints,
    ) -> None: ...
    def wanted(self, rrh: int, ue: int) -> float: ...
    def received(self, load: Floats) -> Floats: ...
    def strongest(self, count: int) -> Links: ...
    def heard(self, links: Links) -> Links: ...
    def on_one_carrier(self, links: Links) -> Links: ...

class RateLaw:
    def __init__(self, *, efficiency: float, cap: float, gap: float) -> None: ...
    def uncapped(self) -> RateLaw: ...
    def bits(self, sinr: Floats | float) -> Any: ...

class Radio:
    def __init__(self, *, law: RateLaw, full_load: bool, least_sinr: float) -> None: ...

class Limits:
    def __init__(
        self,
        *,
        rrhs: int,
        start: Ints,
        members: Ints,
        capacity: Floats,
        by_rate: Bools,
        group_only: Bools,
    ) -> None: ...

class Model:
    def __init__(
        self,
        *,
        gains: Gains,
        demand: Floats,
        limits: Limits,
        radios: list[Radio],
        rate_factor: Floats | None,
    ) -> None: ...

class Candidates:
    allowed: Links
    home: Links
    max_cluster: int
    def __init__(
        self,
        *,
        gains: Gains,
        start: Links,
        offered: Links,
        keep_home: bool,
        max_cluster: int,
        max_changes: int | None,
    ) -> None: ...

class SolverOptions:
    def __init__(
        self,
        *,
        method: str,
        effort: float,
        seed: int,
        min_gain: float,
        time_limit_s: float,
        threads: int,
    ) -> None: ...

class Point:
    alpha: float
    load: Floats
    share: Floats
    sinr: Floats
    steps: int

class Trace:
    point: Point
    alpha: Floats
    change: Floats

class Verdict:
    outcome: str
    limit: int
    steps: int

class Sensitivity:
    limit: int
    demand: Floats
    capacity: float

class Outcome:
    links: Links
    point: Point
    start_alpha: float
    bound: float
    timed_out: bool

class Requests:
    def __init__(
        self,
        *,
        start: Ints,
        ues: Ints,
        least: Floats,
        most: Floats,
        weight: Floats,
        preemptable: Bools,
        may_preempt: Bools,
        limit: Floats,
        admission_limit: float,
        slack: float,
    ) -> None: ...
    def set_slices(
        self, *, member: Ints, dedicated: Floats, least: Floats, most: Floats, most_rate: Floats
    ) -> None: ...

class Allocation:
    overload: list[int]
    links: Links
    point: Point
    rate: Floats
    stop: Ints
    binding: Links
    fitting: Floats
    timed_out: bool
    settled: bool

class StopFlag:
    def set(self) -> None: ...
    def is_set(self) -> bool: ...

class Tariff:
    def __init__(self, *, awake_w: Floats, load_w: Floats, least_sinr: Floats) -> None: ...

class Ranking: ...

class Reason:
    kind: Any
    who: int | None
    extra_w: float

class Slumber:
    fits: bool
    asleep: list[int]
    links: Links
    load: Floats
    reasons: list[Reason]
    timed_out: bool

def kernel() -> str: ...
def available_kernels() -> list[str]: ...
def dense_product(rank: int, rows: Floats, x: Floats) -> Floats: ...
def split_columns(
    text: bytes, start: int, stop: int, delimiter: str, width: int
) -> list[tuple[str, Ints]] | None: ...
def drive_clock(clock: Callable[[], float] | None) -> None: ...
def monotonic() -> float: ...
def tuning() -> dict[str, float]: ...
def tune(name: str, value: float) -> None: ...
def loads(model: Model, links: Links, threads: int) -> Point: ...
def saturated_loads(
    model: Model, links: Links, limit: Floats, tolerance: float, threads: int
) -> Point: ...
def max_scaling(model: Model, links: Links, group: Bools, limit: Floats, threads: int) -> Point: ...
def theorem5(
    model: Model,
    links: Links,
    group: Bools,
    limit: Floats,
    tolerance: float,
    max_steps: int,
    threads: int,
) -> Trace: ...
def test_link(
    model: Model, links: Links, group: Bools, alpha: float, rrh: int, ue: int
) -> Verdict: ...
def sensitivity(
    model: Model, links: Links, group: Bools, limit: Floats, alpha: float, load: Floats
) -> Sensitivity: ...
def optimize(
    model: Model,
    start: Links,
    candidates: Candidates,
    group: Bools,
    limit: Floats,
    max_alpha: float,
    options: SolverOptions,
    deadline_s: float,
    report: Callable[[float, float], object] | None,
) -> Outcome: ...
def allocate(
    model: Model,
    requests: Requests,
    candidates: Candidates,
    options: SolverOptions,
    time_limit_s: float,
    report: Callable[[float, float], object] | None,
) -> Allocation: ...
def control(
    model: Model,
    requests: Requests,
    candidates: Candidates,
    retention_limit: float,
    handover_cost: float,
    duty: Floats | None,
    admitted: Bools,
    fresh: Bools,
    settling: Bools,
    pinned: Bools,
    weakest: Floats,
    quote: Floats,
    at_rest: bool,
    threads: int,
    seed: int,
    time_limit_s: float,
    stop: StopFlag,
    report: Callable[[float, float], object] | None,
) -> tuple[Allocation, Floats, Bools] | None: ...
def ranking(
    model: Model, candidates: int, max_cluster: int, deadline_s: float
) -> Ranking | None: ...
def minimize_power(
    model: Model,
    start: Links,
    limit: Floats,
    asleep: list[bool],
    keep_awake: list[bool],
    tariff: Tariff,
    ranking: Ranking,
    links_only: bool,
    options: SolverOptions,
    deadline_s: float,
    report: Callable[[float, float], object] | None,
) -> Slumber: ...
def leads(
    model: Model, limit: Floats, load_w: Floats, least_sinr: Floats, max_cluster: int
) -> tuple[Ints, Ints, Floats, Floats, Floats]: ...
def home_bound(model: Model, candidates: Candidates, group: Bools, limit: Floats) -> float: ...
def least_loads(model: Model, candidates: Candidates, group: Bools, alpha: float) -> Floats: ...
