"""Rates by priority: admission, and then the rest in order."""

from cranopt._solve.allocation.procedure import allocate

__all__ = ["allocate"]
