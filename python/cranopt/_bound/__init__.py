"""The linear-programming upper bound on alpha."""

from cranopt._bound._bracket import lp_bound

__all__ = ["lp_bound"]
