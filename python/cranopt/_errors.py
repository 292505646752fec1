"""The exceptions and the warning that cranopt raises."""

import warnings
from collections.abc import Iterable
from contextvars import ContextVar

# Gathers the warnings about a network's input while it is read, since they stay with it.
WARNED = ContextVar[list[str]]("warned")


class CranoptError(Exception):
    """Base of every error that cranopt raises."""


class InputError(CranoptError, ValueError):
    """An argument or a file is malformed, ambiguous or impossible."""


class InfeasibleError(CranoptError):
    """The demand does not fit in the network.

    Attributes:
        rrhs: Names of the RRHs that are overloaded.
    """

    def __init__(self, message: str, rrhs: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.rrhs = tuple(rrhs)


class OutOfTimeError(InfeasibleError):
    """Time ran out before any links were found that fit. Users know it by its base."""


class ConvergenceError(CranoptError):
    """A solver ran out of steps before it reached its tolerance."""


class StoppedError(CranoptError):
    """`Controller.stop` ended a tick."""


class MissingExtraError(CranoptError, ImportError):
    """A feature needs an optional package that is not installed."""


class CranoptWarning(UserWarning):
    """The result stands, but the input deserves a second look."""


def warn(message: str, stacklevel: int = 2) -> None:
    """Say that a result stands, but that its input may not be what the user means."""
    WARNED.get([]).append(message)
    warnings.warn(message, CranoptWarning, stacklevel=stacklevel + 1)


def empty_group(num_ues: int, said: str = "the group is empty; name at least one UE") -> InputError:
    """Return the error for a call that needs a UE and got none. An idle site has none to name."""
    return InputError(said if num_ues else "the network has no UEs, and this needs at least one")


def unsound_bound(value: float, what: str = "an alpha") -> CranoptError:
    """Return the error for a bound that a feasible solution passes."""
    return CranoptError(
        f"the bound rules out {what} of {value:.10g}, which is feasible; that is a fault "
        "in cranopt, so please report it with the network"
    )
