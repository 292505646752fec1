"""Import of optional packages."""

import importlib
from typing import Any

from cranopt._errors import MissingExtraError


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module.partition('.')[0]}, from cranopt's {extra!r} extra; install it "
            f"with `pip install '.[{extra}]'` in cranopt's source folder"
        ) from error
