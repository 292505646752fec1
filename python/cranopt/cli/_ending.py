"""The ways in which a loop is ended from outside."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator

import click


class _Ended(BaseException):
    """The loop is to end as if its input had."""


class Ending:
    """Lets SIGTERM, Ctrl-C or a closed pipe end a loop, but not in the middle of a tick.

    A second signal does not wait for the tick.
    """

    def __init__(self) -> None:
        self.signal, self._waits = 0, False

    def _receive(self, number: int, _: object) -> None:
        again, self.signal = self.signal, number
        if self._waits or again:
            raise _Ended

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Run the loop."""
        is_main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGTERM, signal.SIGINT) if is_main else ()
        before = {number: signal.signal(number, self._receive) for number in numbers}
        try:
            with contextlib.suppress(_Ended):
                yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    @contextlib.contextmanager
    def waiting(self, *, even_so: bool = False) -> Iterator[None]:
        """Wait for another process. An earlier signal ends the loop instead, unless `even_so`."""
        self._waits = True
        try:
            if self.signal and not even_so:
                raise _Ended
            yield
        finally:
            self._waits = False

    def say(self, line: str) -> None:
        """Print a line at once. If that fails, what is left of it is never printed."""
        try:
            with self.waiting(even_so=True):
                click.echo(line)
        except (_Ended, BrokenPipeError):
            with contextlib.suppress(OSError, ValueError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise _Ended from None
