"""The linear-programming upper bound on alpha."""

from cranopt._solve.bound.bracket import lp_bound

__all__ = ["lp_bound"]
