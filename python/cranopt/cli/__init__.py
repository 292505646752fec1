"""The ``cranopt`` command."""

from cranopt.cli._main import main

__all__ = ["main"]
