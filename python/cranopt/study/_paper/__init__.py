"""The evaluation of You and Yuan (arXiv:1708.05311), rerun as studies."""

from cranopt.study._paper._run import Comparison, reproduce

__all__ = ["Comparison", "reproduce"]
