"""Names of a network's RRHs or UEs, and look-up by object, name or index."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cranopt._checks import frozen, is_collection
from cranopt._errors import InputError
from cranopt._model.elements import RRH, UE, label_of
from cranopt._text import listing
from cranopt._types import Bools, Ints

# The carriers or operators of some elements.
Labels: TypeAlias = str | int | Iterable[str | int | None] | Mapping[Any, str | int | None] | None


def _is_text(labels: Iterable[object]) -> bool:
    return all(isinstance(label, str) for label in labels)


def is_by_name(values: Any) -> bool:
    """Tell a mapping, or a pandas Series whose index is text."""
    labelled = hasattr(values, "iloc") and values.ndim == 1 and _is_text(values.index)
    return labelled or isinstance(values, Mapping)


def pick(names: Sequence[str], indices: Iterable[Any]) -> tuple[str, ...]:
    """Return the names at `indices`."""
    return tuple(names[i] for i in indices)


class Names:
    """The ordered, unique names of one kind of element."""

    def __init__(self, kind: type[RRH | UE], names: Iterable[str] | None, count: int) -> None:
        self._kind = kind
        self.label = kind.__name__
        prefix = self.label.lower()
        if names is None:
            self.names = tuple(f"{prefix}{i}" for i in range(count))
            return
        if not is_collection(names):
            raise InputError(f"{prefix}_names must be a list of strings, not {names!r}")
        given = tuple(names)
        for name in given:
            if not isinstance(name, str) or not name:
                raise InputError(f"{self.label} names must be non-empty strings, not {name!r}")
        self.names = tuple(map(str, given))
        if len(self._indices) < len(given):
            repeated = [name for name, times in Counter(self.names).items() if times > 1]
            raise InputError(f"duplicate {self.label} name {listing(repeated)}; rename one")

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @cached_property
    def _everyone(self) -> Bools:
        return frozen(np.ones(len(self.names), dtype=bool))

    def index(self, key: object) -> int:
        """Return the position of one element."""
        if isinstance(key, self._kind):
            key = key.name
        if not self.names:
            raise InputError(f"unknown {self.label} {key!r}; the network has no {self.label}s")
        if isinstance(key, str):
            if key in self._indices:
                return self._indices[key]
            raise InputError(f"unknown {self.label} {key!r}; the network has {listing(self.names)}")
        if isinstance(key, int | np.integer) and not isinstance(key, bool):
            if 0 <= key < len(self.names):
                return int(key)
            raise InputError(f"{self.label} index {key} is outside 0 to {len(self.names) - 1}")
        raise InputError(f"give the {self.label} as an object, a name or an index, not {key!r}")

    def positions(self, names: Iterable[str]) -> Ints:
        """Return the position of each name, or -1 where it is unknown."""
        return np.array([self._indices.get(name, -1) for name in names], dtype=np.intp)

    def ordered(self, group: Any) -> Ints:
        """Return the positions of what `mask` takes, in the order given."""
        if isinstance(group, Iterator):
            group = tuple(group)
        if isinstance(group, tuple | list):
            # Plain names are the common case, and the one in which there can be many.
            with contextlib.suppress(KeyError, TypeError):
                return np.fromiter(map(self._indices.__getitem__, group), np.intp, len(group))
        # So are indices. If none is over 1, they may be meant as a mask.
        is_indices = type(group) is np.ndarray and group.dtype.kind in "iu" and group.ndim == 1
        if is_indices and 1 < group.max(initial=0) < len(self.names) and group.min() >= 0:
            return np.array(group, dtype=np.intp)
        if (
            group is not None
            and not is_collection(group)
            and not isinstance(group, bool | np.bool_ | np.ndarray)
        ):
            return np.array([self.index(group)])
        mask = self.mask(group)
        if (
            not is_collection(group)
            or not mask.any()
            or isinstance(next(iter(group)), bool | np.bool_)
        ):
            return np.flatnonzero(mask)
        if isinstance(group, np.ndarray) and group.dtype.kind in "iu":
            return group.astype(np.intp)
        return np.array([self.index(key) for key in group])

    def spread(self, given: Any, others: Any) -> Any:
        """Turn values by name into one for each element, with `others` for those not named.

        Anything else is returned as it is.
        """
        if not is_by_name(given):
            return given
        values = np.full(len(self.names), others, dtype=float).tolist()
        for key, value in given.items():
            values[self.index(key)] = value
        return values

    def labels(self, given: Any, what: str) -> list[str | None]:
        """Return a name or `None` for each element: from one for all, one for each, or by name."""
        count = len(self.names)
        if is_by_name(given):
            found: list[Any] = [None] * count
            for key, label in given.items():
                found[self.index(key)] = label
        else:
            found = list(given) if is_collection(given) else [given] * count
        if len(found) != count:
            raise InputError(
                f"{what} has {len(found)} entries, but there are {count} {self.label}s; give one, "
                f"or one for each {self.label}"
            )
        kind = "a carrier" if what == "carrier" else "an operator"
        return [None if label is None else label_of(label, kind) for label in found]

    def check_order(self, labels: Any, what: str) -> None:
        """Refuse a frame's labels that are these names in another order."""
        if _is_text(labels) and tuple(labels) != self.names and set(labels) == set(self.names):
            raise InputError(
                f"{what} lists the {self.label}s in another order than {listing(self.names)}; "
                "reorder it, as its labels are not used"
            )

    def mask(self, group: Any) -> Bools:
        """Return a read-only mask for one element, several, a mask, or `None` for all."""
        if group is None:
            return self._everyone
        count = len(self.names)
        if hasattr(group, "iloc") and group.ndim == 1 and group.dtype.kind == "b":
            self.check_order(group.index, "the mask")
        if not isinstance(group, np.ndarray):
            group = list(group) if is_collection(group) else [group]
            if group and all(isinstance(key, bool | np.bool_) for key in group):
                group = np.array(group)
        if isinstance(group, np.ndarray):
            if group.dtype.kind == "b":
                if group.shape != (count,):
                    raise InputError(
                        f"the group's mask has shape {group.shape}, but there are {count} "
                        f"{self.label}s"
                    )
                return frozen(np.array(group))
            group = np.atleast_1d(group).tolist()
        mask = np.zeros(count, dtype=bool)
        indices = [self.index(key) for key in group]
        if len(indices) == count > 2 and max(indices) <= 1:
            raise InputError("a group's mask must be booleans; 0 and 1 are taken as indices")
        mask[indices] = True
        return frozen(mask)


def check_axes(matrix: Any, rrhs: Names, ues: Names, what: str) -> None:
    """Refuse a pandas object whose labels are a network's names in another order."""
    if hasattr(matrix, "iloc"):
        rrhs.check_order(matrix.axes[0], what)
        ues.check_order(matrix.axes[-1], what)
