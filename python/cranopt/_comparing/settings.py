"""What differs in the questions that two results answer, and so may explain the answers."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cranopt import _text
from cranopt._checks import is_sparse
from cranopt._model import fields
from cranopt._model.association import Association
from cranopt._model.contents import noise_of, rrhs_of, spectrum_of, ues_of
from cranopt._model.elements import RRH
from cranopt._model.names import Names, pick
from cranopt._network import Network
from cranopt._results import Allocation, PowerPlan, Result, Schedule, Solution, final_state
from cranopt._types import Bools, Ints

# Gains of 0.01 dB apart are the same: a new site shifts the plane that places are projected onto.
_SAME_GAIN = 0.0023


def asked_of(result: Result) -> Network:
    """Return the network as the call got it. An allocation has its grants as their demand."""
    if isinstance(result, PowerPlan):
        result = result.all_awake
    network: Network = (result.initial if isinstance(result, Schedule) else result).network
    return network


class _Common:
    """The RRHs or UEs of both networks."""

    def __init__(self, one: Names, other: Names) -> None:
        rows = one.positions(other.names)
        self.first, self.second = rows[rows >= 0], np.flatnonzero(rows >= 0)
        self._names = other

    def say(self, subject: str, differs: Bools) -> Iterator[str]:
        """Yield a sentence, if any of them differ."""
        names = pick(self._names.names, self.second[differs])
        if len(names) == len(self._names.names) > 1:
            yield f"{subject} for every {self._names.label}."
        elif names:
            yield f"{subject} for {_text.named(self._names.label, names, most=3)}."

    def compare(self, subject: str, one: Any, other: Any) -> Iterator[str]:
        """Do that for a value of each, or for `None` if a network has none."""
        a, b = (
            np.full(len(rows), None) if values is None else np.asarray(values)[rows]
            for values, rows in ((one, self.first), (other, self.second))
        )
        yield from self.say(subject, ~np.isclose(a, b, 1e-9, 0) if a.dtype == float else a != b)


def differences(before: Result, after: Result) -> Iterator[str]:
    """Name every setting that differs. RRHs and UEs that only one result has do not count."""
    one, other = asked_of(before), asked_of(after)
    rrhs, ues = _Common(rrhs_of(one), rrhs_of(other)), _Common(ues_of(one), ues_of(other))
    if type(before) is not type(after):
        yield f"The results differ in kind: {type(before).__name__} and {type(after).__name__}."
    yield from _networks(one, other, rrhs, ues)
    limits = (final_state(result).load_limit for result in (before, after))
    yield from rrhs.compare("The load limits differ", *limits)
    demands = [_demand(result) for result in (before, after)]
    if isinstance(before, Solution) and isinstance(after, Solution):
        if set(one.ue_names) != set(other.ue_names):
            yield "The UEs differ, so the two values of alpha scale different demand."
        advice = "Compare the rates and not alpha, since the"
        yield from ues.compare(f"{advice} demand differs", *demands)
        yield from ues.compare(f"{advice} group differs", before.group, after.group)
    else:
        old, new = demands[0][ues.first], demands[1][ues.second]
        yield from ues.say("The demand differs", abs(old - new) > 1e-9 * new)
    if type(before) is type(after):
        noun = "requests" if isinstance(after, Allocation) else "priorities"
        yield from ues.compare(f"The {noun} differ", _entries(before), _entries(after))
        yield from ues.compare("The starting links differ", _start(before), _start(after))
        yield from _options(before, after)


def _networks(one: Network, other: Network, rrhs: _Common, ues: _Common) -> Iterator[str]:
    radios = [np.array(s.radios, dtype=object)[s.index] for s in map(spectrum_of, (one, other))]
    if len(rrhs.first):
        old, new = radios[0][rrhs.first], radios[1][rrhs.second]
    else:
        old, new = radios[0][:1], radios[1][:1]
    for a, b in dict.fromkeys(zip(old[old != new], new[old != new], strict=True)):
        yield f"The radios differ: {a}; then {b}."
    if one.combining != other.combining:
        yield f"Joint signals add up differently: {one.combining} and {other.combining}."
    if one.fronthaul_counts != other.fronthaul_counts:
        yield f"The fronthaul counts {one.fronthaul_counts!r}, and then {other.fronthaul_counts!r}."
    if changed := sorted({pool.name for pool in {*one.pools} ^ {*other.pools}}):
        yield f"The networks differ in {_text.named('pool', changed)}."
    for field in fields.SETTINGS:
        if field.noun:
            arrays = (getattr(network, field.array) for network in (one, other))
            common = rrhs if field.kind is RRH else ues
            yield from common.compare(f"The {field.noun} differs", *arrays)
    # Noise that follows the radio is no setting of its own.
    noises = (
        np.where(noise.is_default & ~noise.has_interference, 0, noise.watts.max(axis=0))
        for noise in map(noise_of, (one, other))
    )
    yield from ues.compare("The noise differs", *noises)
    phased = one.combining == other.combining == "phased"
    names = ("channel" if phased else "gain", "signal_gain")
    unlike = [
        _unlike(_part(one, n, rrhs.first, ues.first), _part(other, n, rrhs.second, ues.second))
        for n in names
    ]
    yield from ues.say("The gains differ", unlike[0] | unlike[1])


def _part(network: Network, name: str, rrhs: Ints, ues: Ints) -> Any:
    matrix = getattr(network, name)
    return (network.gain if matrix is None else matrix)[:, ues][rrhs]


def _unlike(one: Any, other: Any) -> Bools:
    """Return which columns of two matrices differ."""
    if is_sparse(one) != is_sparse(other):
        one, other = (each.toarray() if is_sparse(each) else each for each in (one, other))
    differs: Bools = np.ravel((abs(one - other) > _SAME_GAIN * abs(one)).sum(axis=0)) > 0
    return differs


def _demand(result: Result) -> Any:
    """Return each UE's demand, or NaN for one whose rate the call chose."""
    demand = asked_of(result).demand_bps.copy()
    if isinstance(result, Allocation):
        asked = ues_of(result.network).positions(grant.ue for grant in result.grants)
        # A controller also chooses the rates of the UEs in no request.
        demand[asked if result.previous is None else slice(None)] = np.nan
    return demand


def _entries(result: Result) -> list[str] | None:
    """Return what each UE asked for, with its place in the order."""
    asked: dict[str, object]
    if isinstance(result, Allocation):
        asked = {g.ue: (g.request, g.min_rate_bps, g.max_rate_bps, g.weight) for g in result.grants}
    elif isinstance(result, Schedule):
        steps = enumerate(result.steps)
        asked = {ue: (k, step.budget, step.max_rate_bps) for k, step in steps for ue in step.ues}
    else:
        return None
    return [repr(asked.get(name)) for name in result.network.ue_names]


def _start(result: Result) -> list[str] | None:
    """Return each UE's first RRHs, or no text if that is just its strongest."""
    if isinstance(result, PowerPlan):
        return None
    first = result.initial if isinstance(result, Schedule) else result
    links: Association = (
        first.start if isinstance(first, Solution | Allocation) else first.association
    )
    network = asked_of(result)
    home, found = network.strongest_association(), [""] * network.num_ues
    for j in {*links.difference(home).links[:, 1], *home.difference(links).links[:, 1]}:
        found[j] = repr(sorted(pick(network.rrh_names, links.serving(j))))
    return found


def _options(before: Result, after: Result) -> Iterator[str]:
    old, new = (
        {
            **{
                name: getattr(result, name, None) for name in ("method", "slack", "admission_limit")
            },
            **(getattr(result, "options", None) or {}),
        }
        for result in (before, after)
    )
    if changed := [name for name in new if name in old and old[name] != new[name]]:
        pairs = (f"{name} is {old[name]!r} and then {new[name]!r}" for name in changed)
        yield f"The options differ: {'; '.join(pairs)}."
    if any(getattr(result, "options", {}) is None for result in (before, after)):
        yield "An earlier release did not save its options, so those may differ too."
