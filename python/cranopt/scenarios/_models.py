"""The propagation models by name."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from numpy.typing import ArrayLike

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._types import Floats
from cranopt.scenarios import _options
from cranopt.scenarios._formulas import Function, Hata, LogDistance
from cranopt.scenarios._propagation import Propagation
from cranopt.scenarios._tr38901 import InH, RMa, UMa, UMi

# Each name's class, and the arguments that the name implies.
MODELS: dict[str, tuple[type[Propagation], dict[str, Any]]] = {
    "hata": (Hata, {}),
    "uma": (UMa, {}),
    "umi": (UMi, {}),
    "rma": (RMa, {}),
    "inh": (InH, {}),
    "inh-mixed": (InH, {"office": "mixed"}),
    "log-distance": (LogDistance, {}),
}
PropagationLike: TypeAlias = Propagation | str | Mapping[str, Any] | Callable[[Floats], ArrayLike]


def resolve(given: PropagationLike) -> Propagation:
    """Return the model that an object, a name, a table or a function stands for."""
    if isinstance(given, Propagation):
        return given
    if isinstance(given, type):
        raise InputError(f"propagation needs an instance: write {given.__name__}()")
    if callable(given):
        return Function(function=given)
    settings = dict(given) if isinstance(given, Mapping) else {"model": given}
    name = settings.pop("model", None)
    name = name.lower() if isinstance(name, str) else name
    kind, implied = MODELS[_checks.choice(name, "the propagation model", list(MODELS))]
    return _options.instance(kind, implied | settings, f"propagation model {name!r}")
