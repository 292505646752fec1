"""Two results side by side."""

from cranopt._comparing.matching import compare

__all__ = ["compare"]
