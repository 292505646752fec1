"""The short ways from a result to a frame and to a picture."""

import importlib
from typing import Any

from cranopt import _text


class Displayed(_text.Printable):
    """A whole result. The packages that show it are above this one, and load on first use."""

    def to_frame(self, table: str | None = None) -> Any:
        """Return one table as a pandas frame, as `cranopt.io.to_frame` does."""
        return importlib.import_module("cranopt.io").to_frame(self, table)

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the picture of `cranopt.plot` that says the most of it, and return the axes."""
        return importlib.import_module("cranopt.plot._overview").overview(self, ax)
