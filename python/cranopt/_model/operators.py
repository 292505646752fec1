"""Which operator each RRH and UE belongs to, and so who may serve whom."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np

from cranopt._engine import Snr
from cranopt._errors import InputError
from cranopt._model.names import Names
from cranopt._types import Bools, Ints

Operators: TypeAlias = tuple[str | None, ...] | None
# Whether RRHs may serve UEs, for two indices that broadcast.
Serves: TypeAlias = Callable[[Any, Any], Bools]


@dataclass(frozen=True)
class Ownership:
    """The operator of each RRH and of each UE. Both are `None` if no RRH has one."""

    rrhs: Operators = None
    ues: Operators = None

    @classmethod
    def check(cls, operator: Any, ue_operator: Any, rrhs: Names, ues: Names) -> Self:
        """Read two arguments of `from_arrays`."""
        if operator is None and ue_operator is None:
            return cls()
        owners, theirs = rrhs.labels(operator, "operator"), ues.labels(ue_operator, "ue_operator")
        if any(owners):
            return cls(tuple(owners), tuple(theirs))
        if any(theirs):
            raise InputError("UEs have operators, but no RRH has one; give the RRHs theirs too")
        return cls()

    def _codes(self) -> tuple[Ints, Ints]:
        """Number the operators from 1. Having none is 0."""
        known: dict[str | None, int] = {None: 0}
        rrhs, ues = (
            np.array([known.setdefault(name, len(known)) for name in names or ()])
            for names in (self.rrhs, self.ues)
        )
        return rrhs, ues

    @property
    def serves(self) -> Serves | None:
        """Who may serve whom, or `None` if every RRH may serve every UE."""
        if self.rrhs is None:
            return None
        rrhs, ues = self._codes()
        return lambda i, j: (rrhs[i] == ues[j]) | (rrhs[i] == 0) | (ues[j] == 0)

    def settled(self, snr_under: Callable[[Serves], Snr]) -> Self:
        """Give each UE without an operator that of its strongest RRH that has one."""
        if self.rrhs is None or self.ues is None or all(self.ues):
            return self
        owned, ues = self._codes()[0] > 0, list(self.ues)
        home = snr_under(lambda i, _: owned[i]).home
        served = np.flatnonzero(np.diff(home.start))
        for i, j in zip(home.rrh.tolist(), served.tolist(), strict=True):
            ues[j] = ues[j] or self.rrhs[i]
        return type(self)(self.rrhs, tuple(ues))

    def arguments(self) -> dict[str, Any]:
        """Return what `check` rebuilds this from."""
        return {} if self.rrhs is None else {"operator": self.rrhs, "ue_operator": self.ues}
