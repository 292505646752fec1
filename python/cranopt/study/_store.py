"""The file in which finished drops are kept: a header line, then one JSON object a drop."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, get_args

import numpy as np

from cranopt import _checks
from cranopt._engine import __version__
from cranopt._errors import CranoptWarning, InputError
from cranopt._network import Network
from cranopt.io._formats.files import to_path
from cranopt.study._drop import Drop, Status, checked
from cranopt.study._study import Study, expand

_FORMAT = {"format": "cranopt-study", "version": 1}
_RELEASE = "cranopt version"
_MAX_LINE_BYTES = 2**26
# Fields that settings did not always have. At their defaults, older stores must still match.
_LATER_FIELDS = (
    "vertical_elements",
    "element_spacing_wavelengths",
    "margin_db",
    "coherence",
    "_antennas",
)


def describe(value: Any, within: tuple[int, ...] = ()) -> Any:
    """Return JSON data that changes when a setting does, and not from one process to the next."""
    if id(value) in within:
        return "..."
    inner = partial(describe, within=(*within, id(value)))
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return value if np.isfinite(value) else repr(value)
    if isinstance(value, Mapping):
        return {str(name): inner(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [inner(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(inner, value), key=repr)
    if isinstance(value, Network):
        return inner(value.to_arrays())
    if hasattr(value, "tocoo"):
        table = value.tocoo()
        return inner([table.shape, table.row, table.col, table.data])
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype == object:
            return inner(array.tolist())
        return [list(array.shape), hashlib.sha256(array.tobytes()).hexdigest()]
    if isinstance(value, partial):
        return inner([value.func, value.args, value.keywords])
    if inspect.ismethod(value):
        return inner([value.__func__, value.__self__])
    if inspect.isfunction(value):
        captured = inspect.getclosurevars(value).nonlocals
        defaults = [value.__defaults__, value.__kwdefaults__]
        return [value.__qualname__, _source(value), inner(captured), inner(defaults)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        state = {
            part.name: getattr(value, part.name)
            for part in dataclasses.fields(value)
            if part.name not in _LATER_FIELDS or getattr(value, part.name) != part.default
        }
    elif " at 0x" in repr(value):  # An address differs from run to run.
        state = getattr(value, "__dict__", {})
    else:
        return repr(value)
    return [type(value).__qualname__, inner(state)]


def _source(function: Any) -> str:
    """Return a digest of a function's text, or of its bytecode if it was typed at a prompt."""
    code = function.__code__
    constants = [value for value in code.co_consts if not inspect.iscode(value)]
    text = repr((code.co_code, code.co_names, describe(constants)))
    # The text of a lambda is its whole line, which others may share.
    if function.__name__ != "<lambda>":
        with suppress(OSError):
            text = inspect.getsource(function)
    return hashlib.sha256(text.encode()).hexdigest()


def _header(study: Study) -> dict[str, Any]:
    # The number of drops is left out: more drops extend a store, and fewer read part of it.
    settings = {
        _RELEASE: __version__,
        "seed": study.seed,
        "scenario": study.scenario,
        "solver": study.solver,
        # As lists, since the order of axes and cases decides how points are numbered.
        "sweep": [
            (axis, list(values.items()) if isinstance(values, Mapping) else values)
            for axis, values in study.sweep.items()
        ],
        "measure": study.measure,
    }
    return {**_FORMAT, "settings": describe(settings)}


def _line(data: Mapping[str, Any]) -> bytes:
    return json.dumps(data, allow_nan=False).encode() + b"\n"


class Store:
    """Appends each drop with one write, so that a killed run leaves at most a torn last line."""

    def __init__(self, path: str | os.PathLike[str], study: Study) -> None:
        self.to_path = to_path(path)
        self._header = _header(study)
        self._axes = set(study.sweep)
        self._num_points = len(expand(study))

    @contextmanager
    def _open(self, mode: str) -> Iterator[Any]:
        try:
            with self.to_path.open(mode) as file:
                yield file
        except InputError:
            raise
        except (OSError, ValueError) as error:
            raise InputError(f"cannot use the store {self.to_path}: {error}") from None

    def load(self) -> list[Drop]:
        """Return the drops so far, and get ready for more. A foreign file is left as it is."""
        with suppress(OSError, ValueError):  # Opening the file then says what is wrong.
            self.to_path.parent.mkdir(parents=True, exist_ok=True)
        header, drops = _line(self._header), []
        with self._open("a+b") as file:
            file.seek(0)
            first = file.readline(max(_MAX_LINE_BYTES, len(header)))
            if header.startswith(first) and not first.endswith(b"\n"):
                file.truncate(0)
                file.write(header)
                return []
            self._check_header(first)
            whole = len(first)
            for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b""), 2):
                if not line.endswith(b"\n") and len(line) < _MAX_LINE_BYTES:
                    file.truncate(whole)
                    break
                whole += len(line)
                if line.strip():
                    drops.append(self._parse(line, number))
        return drops

    def add(self, drop: Drop) -> None:
        """Keep a finished drop."""
        with self._open("ab") as file:
            file.write(_line(dataclasses.asdict(drop)))

    def _check_header(self, line: bytes) -> None:
        try:
            found = json.loads(line)
            kind, version, settings = found["format"], found["version"], dict(found["settings"])
        except (ValueError, TypeError, KeyError, RecursionError):
            kind = None
        if kind != _FORMAT["format"] or not line.endswith(b"\n"):
            raise InputError(f"{self.to_path} is not a study's store; choose another path")
        if version != _FORMAT["version"]:
            raise InputError(
                f"{self.to_path} has store version {version!r}, which this cranopt cannot read; "
                "upgrade cranopt or choose another path"
            )
        changed = [k for k, value in self._header["settings"].items() if settings.get(k) != value]
        if changed == [_RELEASE]:
            warnings.warn(
                f"{self.to_path} was begun by cranopt {settings.get(_RELEASE)}; its drops are "
                f"kept, though {__version__} may solve them differently. Delete it to start afresh",
                CranoptWarning,
                stacklevel=4,
            )
        elif changed:
            raise InputError(
                f"{self.to_path} holds drops from different settings (changed: "
                f"{', '.join(changed)}); choose another path, or delete it to start afresh"
            )

    def _parse(self, line: bytes, number: int) -> Drop:
        try:
            drop = Drop(**json.loads(line))
            _checks.integer(drop.point, "point", least=0, most=self._num_points - 1)
            _checks.integer(drop.drop, "drop", least=0)
            _checks.choice(drop.status, "status", get_args(Status))
            metrics = checked(drop.metrics, self._axes)
            if not isinstance(drop.message, str) or bool(metrics) != (drop.status == "ok"):
                raise InputError("its parts do not agree")
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            raise InputError(
                f"line {number} of {self.to_path} is damaged ({error}); delete that line, and its "
                "drop will be run again"
            ) from None
        return dataclasses.replace(drop, metrics=metrics)
