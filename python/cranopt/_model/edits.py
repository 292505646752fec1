"""Networks that gain, lose or change RRHs and UEs."""

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from cranopt import _checks
from cranopt._checks import is_sparse
from cranopt._errors import CranoptWarning, InputError
from cranopt._model import fields, gains
from cranopt._model.contents import noise_of, rrhs_of, set_caveats, suspend, suspended_of, ues_of
from cranopt._model.data import NetworkData, arguments_of, with_matrices
from cranopt._model.elements import RRH, UE, states
from cranopt._model.limits import renamed
from cranopt._model.names import Names, check_axes, pick
from cranopt._model.noise import Noise
from cranopt._text import named
from cranopt._types import Floats, Ints, Matrix

_N = TypeVar("_N", bound=NetworkData)
_Kind = type[RRH] | type[UE]
_MATRICES = ("gain", "channel", "signal_gain")
_AXIS: dict[type, int] = {RRH: 0, UE: 1}


def with_elements(network: _N, kind: _Kind, given: Any, matrices: Mapping[str, Matrix]) -> _N:
    """Replace the elements whose names are known, and add the others at the end."""
    elements = _elements(given, kind)
    if not elements:
        return network
    names = [element.name for element in elements]
    rows = (rrhs_of if kind is RRH else ues_of)(network).positions(names)
    size, added = network.shape[_AXIS[kind]], rows < 0
    # Where each element of the result lies among the old ones followed by the given ones.
    source = np.arange(size + added.sum())
    source[np.where(added, size + np.cumsum(added) - 1, rows)] = size + np.arange(len(names))

    arrays = _arrays(network)
    if not size:  # The first UEs of an idle site decide whether UEs have positions.
        width = max(len(element.position_m or ()) for element in elements)
        arrays["ue_positions_m"] = np.empty((0, width)) if width else None
    for field in fields.of(kind):
        if isinstance(old := arrays[field.array], Noise):
            arrays[field.array] = _noise(network, elements, arrays["ue_names"])
        elif old is not None:
            read = _positions if field.name == "position_m" else partial(_values, field)
            arrays[field.array] = np.concatenate([old, read(old, elements, rows)])[source]
    if any(matrix is not None for matrix in matrices.values()):
        for name, block in _blocks(network, kind, names, matrices).items():
            arrays[name] = _take(_stack(arrays[name], block, _AXIS[kind]), source, _AXIS[kind])
    elif added.any():
        raise InputError(
            f"{named(kind.__name__, pick(names, np.flatnonzero(added)), 'is')} new, so gains are "
            "needed; give gain=, gain_db= or channel="
        )
    return _with_demand(
        network,
        _idle(network, arrays),
        arrays["demand_bps"],
        may_lose_coverage=kind is RRH,
        stated=names if kind is UE else (),
    )


def with_gains(network: _N, ues: Any, matrices: Mapping[str, Matrix]) -> _N:
    """Replace the gains of some UEs, or of all."""
    rows = ues_of(network).ordered(ues)
    if len(repeated := np.flatnonzero(np.bincount(rows) > 1)):
        raise InputError(
            f"{named('UE', pick(network.ue_names, repeated), 'is')} repeated; list each once"
        )
    if not len(rows):
        return network
    names = network.ue_names if ues is None else pick(network.ue_names, rows)
    blocks = _blocks(network, UE, names, matrices)
    source = np.arange(network.num_ues)
    source[rows] = network.num_ues + np.arange(len(rows))
    if ues is not None:
        blocks = {
            name: gains.own(_take(_stack(getattr(network, name), block, 1), source, 1), name)
            for name, block in blocks.items()
        }
    return _with_demand(
        network, with_matrices(network, blocks), network.demand_bps, may_lose_coverage=True
    )


def without_elements(network: _N, kind: _Kind, given: Any) -> _N:
    """Remove elements given by object, name or index, or by a mask."""
    label = kind.__name__
    if given is None:
        raise InputError(f"name the {label}s to remove")
    kept = np.flatnonzero(~(rrhs_of if kind is RRH else ues_of)(network).mask(given))
    if kind is RRH and not len(kept):
        raise InputError("that would remove every RRH; a network needs at least one")
    arrays = _arrays(network)
    for name in (*(field.array for field in fields.of(kind)), *_MATRICES):
        if arrays[name] is not None:
            arrays[name] = _take(arrays[name], kept, _AXIS[kind] if name in _MATRICES else 0)
    if kind is RRH:
        arrays["pools"] = renamed(network.pools, {name: name for name in arrays["rrh_names"]})
    return _with_demand(
        network, _idle(network, arrays), arrays["demand_bps"], may_lose_coverage=kind is RRH
    )


def _elements(given: Any, kind: _Kind) -> list[Any]:
    elements = list(given) if _checks.is_collection(given) else [given]
    for element in elements:
        if not isinstance(element, kind):
            raise InputError(f"expected {kind.__name__} objects, not {element!r}")
    counts = Counter(element.name for element in elements)
    if repeated := [name for name, times in counts.items() if times > 1]:
        raise InputError(f"{named(kind.__name__, repeated, 'is')} repeated; list each once")
    return elements


def _arrays(network: NetworkData) -> dict[str, Any]:
    """Return the arguments of `from_arrays`, with an array for every field but a position."""
    arrays = arguments_of(network)
    for field in (*fields.of(RRH), *fields.of(UE)):
        own = getattr(network, field.array)
        if isinstance(own, np.ndarray) or field.name == "position_m":
            arrays.setdefault(field.array, own)
        else:
            blank = [None] * network.shape[_AXIS[field.kind]]
            arrays[field.array] = np.array(own or blank, dtype=object)
    return arrays


def _values(field: fields.Field, old: Any, elements: list[Any], rows: Ints) -> Any:
    """Return one field of the elements. One that is known, and leaves it out, keeps its value."""
    values = np.empty(len(elements), old.dtype)
    for k, (element, row) in enumerate(zip(elements, rows, strict=True)):
        value = getattr(element, name := field.name)
        # No RRH can do without a carrier while others have one.
        if row >= 0 and (not states(element, name) or (name, value) == ("carrier", None)):
            value = old[row]
        values[k] = field.blank if value is None else value
    return values


def _noise(network: NetworkData, ues: list[UE], names: Any) -> Noise:
    """Return the noise of the UEs in `names`, which are the network's and then the new ones."""
    rows = np.arange(len(names))
    noise, all_ues = (
        noise_of(network).take(np.where(rows < network.num_ues, rows, -1)),
        Names(UE, names, 0),
    )
    stated = (ue for ue in ues if states(ue, "noise_per_rb_w"))
    # Default noise that is there already may hold interference, which is still true of the UE.
    changed = (ue for ue in stated if ue.noise_per_rb_w or not noise.is_default[all_ues.index(ue)])
    return noise.overlaid({ue: ue.noise_per_rb_w for ue in changed}, all_ues)


def _positions(known: Any, elements: list[Any], rows: Ints) -> Any:
    """A known element that gives no position keeps its own."""
    places = []
    for element, row in zip(elements, rows, strict=True):
        place = element.position_m or (known[row] if row >= 0 else ())
        if len(place) != known.shape[1]:
            raise InputError(
                f"{element.name!r} needs a position_m of {known.shape[1]} coordinates, as the "
                "others in the network have"
            )
        places.append(place)
    return places


def _blocks(
    network: NetworkData, kind: _Kind, names: Sequence[str], matrices: Mapping[str, Matrix]
) -> dict[str, Matrix]:
    """Check the given gains, and return them in the forms that the network keeps."""
    forms = [name for name in ("gain", "gain_db", "channel") if matrices[name] is not None]
    if len(forms) != 1:
        raise InputError("give exactly one of gain=, gain_db= and channel=")
    rrhs, ues = (names, network.ue_names) if kind is RRH else (network.rrh_names, names)

    def owned(name: str) -> Matrix:
        matrix = matrices[name]
        if matrix is None:
            return None
        if is_sparse(matrix):
            return gains.own(matrix, name)
        if hasattr(matrix, "iloc"):
            check_axes(matrix, Names(RRH, rrhs, 0), Names(UE, ues, 0), name)
        array = _checks.array(matrix, name, kinds="biufc")
        # For one element, a plain list will do.
        if array.ndim == 1 and len(names) == 1:
            array = np.expand_dims(array, _AXIS[kind])
        return gains.own(array, name)

    main, signal = owned(forms[0]), owned("signal_gain")
    if signal is not None and is_sparse(main) != is_sparse(signal):
        main, signal = (each.toarray() if is_sparse(each) else each for each in (main, signal))
    new = gains.check(main, forms[0], signal, rrhs, ues)
    gains.refuse_added_path_loss(new, network.gain, noise_of(network).watts, forms[0])
    if (new.signal_gain is None) != (network.signal_gain is None):
        have = "has none" if network.signal_gain is None else "has one"
        raise InputError(f"signal_gain must be given as for the network, which {have}")
    blocks = {} if new.signal_gain is None else {"signal_gain": new.signal_gain}
    if network.channel is None:
        blocks["gain"] = new.gain
    elif new.channel is None and network.combining == "phased":
        raise InputError("the network's combining is 'phased', so give the complex channel=")
    else:
        blocks["channel"] = (
            gains.own(new.gain**0.5, "channel") if new.channel is None else new.channel
        )
    return {name: _stored_as(network, block, name) for name, block in blocks.items()}


def _stored_as(network: NetworkData, block: Matrix, name: str) -> Matrix:
    if is_sparse(block) == network.is_sparse:
        return block
    from scipy.sparse import csc_array

    return gains.own(block.toarray() if is_sparse(block) else csc_array(block), name)


def _stack(matrix: Matrix, block: Matrix, axis: int) -> Matrix:
    if not is_sparse(matrix):
        return np.concatenate([matrix, block], axis)
    from scipy import sparse

    return sparse.csc_array((sparse.hstack if axis else sparse.vstack)([matrix, block]))


def _take(values: Any, indices: Ints, axis: int) -> Any:
    if isinstance(values, Noise):
        return values.take(indices)
    return values[:, indices] if axis else values[indices]


def _idle(old: _N, arrays: dict[str, Any]) -> _N:
    if any(old.operator or ()) and not any(arrays["operator"]):  # Those that are left serve all.
        arrays["ue_operator"] = None
    return old.from_arrays(**{**arrays, "demand_bps": 0})


def _with_demand(
    old: _N, network: _N, demand_bps: Floats, *, may_lose_coverage: bool, stated: Iterable[str] = ()
) -> _N:
    """Give an edited network its demand. That of a UE without coverage rests, unless `stated`."""
    demand = np.array(demand_bps)
    covered, names = network.best_snr > 0, network.ue_names

    resting = {name: bps for name, bps in suspended_of(old).items() if name not in stated}
    for name, j in zip(list(resting), ues_of(network).positions(resting), strict=True):
        if j < 0 or covered[j]:
            bps = resting.pop(name)
            if j >= 0 and demand[j] == 0:
                demand[j] = bps
    if may_lose_coverage and len(lost := np.flatnonzero(~covered & (demand > 0))):
        resting.update(zip(pick(names, lost), demand[lost].tolist(), strict=True))
        demand[lost] = 0
        warnings.warn(
            f"{named('UE', pick(names, lost), 'is')} left without coverage. The demand of such a "
            "UE is 0 until an RRH covers it again; Network.uncovered_ues lists them all",
            CranoptWarning,
            stacklevel=4,
        )
    network = network.with_demand(demand)
    suspend(network, resting)
    set_caveats(network, old.caveats)
    return network
