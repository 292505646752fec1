"""Writing and reading the saved format, whose fields are in `_saved_fields`."""

import json
import zipfile
from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np

from cranopt import _checks
from cranopt._checks import is_sparse
from cranopt._engine import __version__
from cranopt._errors import InputError
from cranopt._model.association import Association, Labels, labelled, labels_of, link_set
from cranopt._model.contents import links_in
from cranopt._model.data import has_factors
from cranopt._model.radio import from_record
from cranopt._model.slices import ShareTable, checked_slices
from cranopt._network import Network
from cranopt._results import (
    Allocation,
    DayPlan,
    GrantTable,
    PowerPlan,
    Run,
    Schedule,
    Solution,
    Spread,
    State,
    Step,
    Trace,
    as_result,
    figures_of,
)
from cranopt.io import _saved_network
from cranopt.io._formats import files, limits, npy, registry
from cranopt.io._saved_fields import (
    DTYPES,
    FIELDS,
    LATER,
    MAPPINGS,
    RESULTS,
    SCALARS,
    SINCE_VERSION_2,
    TOP,
    TYPES,
)
from cranopt.io._saved_loop import CODECS, Checkpoint

Savable: TypeAlias = (
    Network
    | Association
    | State
    | Schedule
    | Allocation
    | PowerPlan
    | DayPlan
    | Run
    | Checkpoint
    | Spread
)

_VERSION = 4


def _association_fields(links: Association, *, alone: bool) -> dict[str, Any]:
    """In a result, the names are those of its network, and are not written again."""
    rrhs, ues, _ = (alone and labels_of(links)) or (None, None, None)
    return {"shape": links.shape, "links": links.links, "rrh_names": rrhs, "ue_names": ues}


def _association(shape: Any, links: Any, rrh_names: Any, ue_names: Any) -> Association:
    association = Association.from_links(links, shape)
    if rrh_names is None or ue_names is None:
        return association
    _expect(
        (len(set(rrh_names)), len(set(ue_names))) == (len(rrh_names), len(ue_names)) == shape,
        "the names do not fit the links",
    )
    return labelled(link_set(association), Labels(rrh_names, ue_names))


def _needs_version_4(allocation: Allocation) -> bool:
    """An earlier reader gives a request's UEs the rates of the first, and knows fewer causes."""
    grants = allocation.grants
    terms = {(grant.request, grant.min_rate_bps, grant.max_rate_bps) for grant in grants}
    return (
        len(terms) > len({grant.request for grant in grants})
        or any(grant.limited_by in ("unheard", "waiting") for grant in grants)
        or bool(allocation.quotas)
    )


def _kind_of(item: object) -> str:
    kind = next((kind for kind in TOP if isinstance(item, TYPES[kind])), None)
    if kind is None:
        raise InputError(
            "save takes a Network, an Association or a result and then a path, not "
            f"{type(item).__name__}"
        )
    return kind


class _Writer:
    def __init__(self) -> None:
        self.arrays: dict[str, Any] = {}
        self.version = 1
        self._names: dict[tuple[Any, ...], str] = {}

    def encode(self, value: Any, kind: str, path: str) -> Any:
        if kind[0] == "?":
            return None if value is None else self.encode(value, kind[1:], path)
        if kind[0] == "*":
            return [self.encode(item, kind[1:], f"{path}.{k}") for k, item in enumerate(value)]
        if kind in SCALARS:
            return SCALARS[kind](value)
        if kind == "options":
            return dict(value)
        if kind in MAPPINGS:
            own = enumerate(value.items())
            return {name: self._array(each, f"{path}.{k}") for k, (name, each) in own}
        if kind == "result":
            kind = _kind_of(value)
            return {"type": kind, "content": self.encode(value, kind, path)}
        if is_sparse(value):
            kind = "sparse"
        if kind in DTYPES:
            return self._array(value, path)
        get: Callable[[str], Any] = partial(getattr, value)
        if kind in ("network", "association") and not value.shape[1]:
            # An earlier reader would call the file damaged.
            self.version = max(self.version, 3)
        if kind == "network":
            get = _saved_network.fields_of(value).get
            least = 3 if get("operator") else 2 if get("radios") or get("carrier") else 1
            self.version = max(self.version, 4 if value.pools or has_factors(value) else least)
        elif kind in CODECS:
            get, self.version = CODECS[kind][0](value).get, max(self.version, 4)
        elif kind == "spread" or (kind == "allocation" and _needs_version_4(value)):
            self.version = max(self.version, 4)
        elif kind in SINCE_VERSION_2:
            self.version = max(self.version, 2)
        elif kind == "radio" and any(get(k) != v for k, v in LATER[kind].items()):
            self.version = max(self.version, 3)
        elif kind == "association":
            get = _association_fields(
                value, alone=not path.endswith((".association", ".start"))
            ).get
        return {
            name: self.encode(get(name), of, f"{path}.{name}") for name, of in FIELDS[kind].items()
        }

    def _array(self, value: Any, path: str) -> str:
        array = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
        # A schedule's two networks share their gains, which are stored once.
        key = (array.ctypes.data, array.shape, array.dtype)
        name = self._names.setdefault(key, f"{path}.npy")
        self.arrays.setdefault(name, array)
        return name


def save(item: Savable, path: files.PathLike) -> None:
    """Write a network, an association, a result or a `Checkpoint` so that `load` restores it all.

    A result takes its network along. The file appears whole or not at all.

    Args:
        item: What to save.
        path: Where; by convention the name ends in ``.cranopt``.
    """
    kind = _kind_of(item := as_result(item))
    writer = _Writer()
    content = writer.encode(item, kind, kind)
    manifest = {
        "format": "cranopt",
        "version": writer.version,
        "written_by": __version__,
        "type": kind,
        "content": content,
    }
    text = json.dumps(manifest, allow_nan=False)
    # What could not be loaded must not be saved; 1 KiB covers each member's headers.
    size = len(text) + sum(array.nbytes + 1024 for array in writer.arrays.values())
    limits.check_bytes(size, limits.FILE_BYTES, str(path), "would hold")
    with files.atomic(path) as stream, zipfile.ZipFile(stream, "w") as archive:
        # A bare ZipInfo has a fixed date, so saving twice gives the same bytes.
        archive.writestr(zipfile.ZipInfo(registry.MANIFEST), text)
        for name, array in writer.arrays.items():
            with archive.open(zipfile.ZipInfo(name), "w") as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


def _expect(condition: Any, problem: str) -> None:
    if not condition:
        raise InputError(problem)


def _decode(value: Any, kind: str, path: str, array: Callable[[str], Any]) -> Any:
    if kind[0] == "?":
        return None if value is None else _decode(value, kind[1:], path, array)
    if kind[0] == "*":
        _expect(isinstance(value, list), f"{path} is not a list")
        return tuple(_decode(item, kind[1:], path, array) for item in value)
    if kind in SCALARS:
        value = float(value) if kind == "number" and type(value) is int else value
        _expect(type(value) is SCALARS[kind], f"{path} is not of type {kind}")
        _expect(kind != "number" or np.isfinite(value), f"{path} is not finite")
        return value
    if kind == "matrix" and isinstance(value, dict):
        kind = "sparse"
    if kind in DTYPES:
        result = array(value)
        _expect(result.dtype.str in DTYPES[kind], f"{path} holds {result.dtype}")
        _expect(kind == "measurements" or not np.isnan(result).any(), f"{path} holds NaN")
        return result
    _expect(isinstance(value, dict), f"{path} is not an object")
    if kind in MAPPINGS:
        return {name: _decode(own, MAPPINGS[kind], path, array) for name, own in value.items()}
    if kind == "result":
        return _decode(
            value["content"], _checks.choice(value["type"], "type", RESULTS), path, array
        )
    if kind == "options":
        kinds = {python: name for name, python in SCALARS.items()}
        return {
            name: _decode(each, f"?{kinds.get(type(each), 'text')}", f"{path}.{name}", array)
            for name, each in value.items()
        }
    value = {**LATER[kind], **value}
    missing = FIELDS[kind].keys() - value.keys()
    _expect(not missing, f"{path} lacks {', '.join(sorted(missing))}")
    fields = {
        name: _decode(value[name], of, f"{path}.{name}", array) for name, of in FIELDS[kind].items()
    }
    return _build(kind, fields)


def _build(kind: str, fields: dict[str, Any]) -> Any:
    if "shape" in fields:
        limits.check_elements(fields["shape"], "it")
    if kind == "sparse":
        from scipy.sparse import csc_array

        parts = (fields["data"], fields["indices"], fields["indptr"])
        matrix = csc_array(parts, shape=fields["shape"], copy=True)
        matrix.check_format(full_check=True)
        _expect((np.diff(parts[2]) >= 0).all(), "a sparse matrix's columns are out of order")
        return matrix
    if kind == "network":
        return _saved_network.restored(fields)
    if kind in CODECS:
        return CODECS[kind][1](**fields)
    if kind == "radio":
        return from_record(**fields)
    if kind == "association":
        return _association(**fields)
    if network := fields.get("network") or ("final" in fields and fields["final"].network):
        for name in fields.keys() & {"association", "start"}:
            _expect(fields[name].shape == network.shape, f"{name} does not fit the network")
            fields[name] = links_in(network, link_set(fields[name]))
    if kind == "allocation":
        # That checks the names, and has each grant say whether it is under the least SINR.
        fields["grants"] = GrantTable.of(fields["grants"], fields["final"].network)
        known = ShareTable(
            checked_slices(fields["slices"]), fields["final"].network.rrh_names
        ).names
        _expect({*fields["grants"].claims.slices} <= {None, *known}, "a grant's slice is unknown")
        _expect(not fields["previous"] or labels_of(fields["previous"]), "previous has no names")
        for name, size in zip(
            ("measured_load", "measured_rate_bps"), fields["start"].shape, strict=True
        ):
            _expect(fields[name] is None or fields[name].shape == (size,), f"{name} does not fit")
    item = TYPES[kind](**fields)
    if isinstance(item, State):
        _check_state(item)
    elif isinstance(item, Schedule):
        _expect(item.initial.network.shape == item.network.shape, "its two networks differ")
    elif isinstance(item, Step):
        links = item.links_added + item.links_dropped
        _expect(all(len(link) == 2 for link in links), "a link is not a pair of names")
    elif isinstance(item, PowerPlan):
        listed = sorted([*item.asleep, *(each.rrh for each in item.awake)])
        _expect(listed == sorted(item.network.rrh_names), "it does not list each RRH once")
        _expect(item.all_awake.network.shape == item.network.shape, "its two networks differ")
        _expect(item.rrh_power_w.shape == item.load.shape, "rrh_power_w does not fit the network")
    elif isinstance(item, DayPlan):
        _expect(
            len(item.periods) == len(item.hours) == len(item.plans), "its periods do not add up"
        )
        _expect(len({plan.network.shape for plan in item.plans}) == 1, "its networks differ")
    elif isinstance(item, Spread):
        columns = [
            item.fits,
            *item.figures.values(),
            *item.admitted.values(),
            *item.limiting.values(),
        ]
        _expect({own.shape for own in columns} == {(len(item.seeds),)}, "its drops do not add up")
        _expect([*item.figures] == [*figures_of(item.first)], "its figures are not its result's")
        _expect(all(np.isfinite(own).any() for own in item.figures.values()), "no drop is solved")
    elif isinstance(item, Trace):
        _expect(item.alpha.ndim == 1 and item.alpha.shape == item.change.shape, "bad trace")
    return item


def _check_state(state: State) -> None:
    """The core trusts a result's arrays to fit its network."""
    rrhs, ues = state.network.shape
    shapes: dict[str, tuple[int, ...]] = {"load": (rrhs,), "load_limit": (rrhs,)}
    shapes.update(share=(ues,), sinr=(ues,))
    if isinstance(state, Solution):
        shapes.update(group=(ues,))
        _checks.number(state.alpha, "alpha")
    for name, expected in shapes.items():
        _expect(getattr(state, name).shape == expected, f"{name} does not fit the network")
    for name in ("load", "load_limit", "share", "sinr"):
        _expect((getattr(state, name) >= 0).all(), f"{name} is negative")


def restore(file: files.File) -> Savable:
    """Rebuild what a saved file holds."""
    if registry.identify(file) is not registry.SAVED:
        raise InputError(
            f"{file.label} was not written by cranopt.io.save, or is truncated; gain tables and "
            "arrays are for read_network"
        )
    archive = files.archive(file.data, file.label)
    with files.parsing(file.label, "a saved cranopt file"):
        manifest = json.loads(files.member(archive, registry.MANIFEST))
        version = manifest["version"]
        if type(version) is int and version > _VERSION:
            raise InputError(
                f"{file.label} has format version {version}, newer than the version {_VERSION} "
                f"that cranopt {__version__} reads; upgrade cranopt"
            )

        @cache  # The periods of a day share their gains.
        def array(name: str) -> Any:
            return npy.read_npy(files.member(archive, name), name)

        try:
            known = manifest["format"] == "cranopt" and version in range(1, _VERSION + 1)
            _expect(known, "its format is unknown")
            kind = _checks.choice(manifest["type"], "type", list(TOP))
            item: Savable = _decode(manifest["content"], kind, kind, array)
        except InputError as error:
            raise InputError(f"{file.label} is damaged: {error}") from None
    return item


def load(path: files.PathLike) -> Any:
    """Return the network, association or result that `save` wrote.

    Raises:
        InputError: The file is truncated, damaged, or of a newer format version.
    """
    return restore(files.read(path))
