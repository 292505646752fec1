"""The process's edge: every way that a command can end becomes a message and an exit code."""

import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from cranopt._errors import (
    CranoptError,
    CranoptWarning,
    InfeasibleError,
    InputError,
    MissingExtraError,
)

_FAILED, _BAD_INPUT, _INFEASIBLE = 1, 2, 3
# What a shell reports for a process that SIGINT or SIGPIPE ended.
_INTERRUPTED, _PIPE_CLOSED = 130, 141


def main(args: Sequence[str] | None = None) -> NoReturn:
    """Run the command line and exit.

    Args:
        args: The arguments after the program's name. Default: those of the process.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _run(args)
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except OSError as error:  # Not even the message could be written.
        code = _PIPE_CLOSED if isinstance(error, BrokenPipeError) else _BAD_INPUT
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            # Python would try again on its way out, and print the failure.
            with contextlib.suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(code)


def _run(args: Sequence[str] | None) -> int:
    # Imported here, where Ctrl-C is already caught.
    import click

    from cranopt.cli import _flags, _terminal

    try:
        from cranopt.cli._group import group

        with warnings.catch_warnings():
            warnings.simplefilter("default", CranoptWarning)
            warnings.showwarning = lambda message, *_, **__: _terminal.warn(
                _flags.for_user(str(message))
            )
            code = group.main(args, "cranopt", standalone_mode=False, windows_expand_args=False)
        return code if isinstance(code, int) else 0
    except SystemExit as stop:
        # Click and Rich answer a closed pipe by exiting with 1, and no command exits by itself.
        if stop.code == 1:
            return _PIPE_CLOSED
        raise
    except click.Abort:
        _terminal.note("Interrupted.")
        return _INTERRUPTED
    except click.ClickException as error:
        error.show()
        return _BAD_INPUT
    except Exception as error:
        if os.environ.get("CRANOPT_DEBUG"):
            raise
        code, message = _diagnose(error)
        _terminal.fail(message)
        return code


def _diagnose(error: Exception) -> tuple[int, str]:
    if isinstance(error, InfeasibleError):
        return _INFEASIBLE, str(error)
    if isinstance(error, InputError | MissingExtraError):
        return _BAD_INPUT, str(error)
    if isinstance(error, CranoptError):
        return _FAILED, str(error)
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return _BAD_INPUT, f"{where}{error.strerror or error}"
    if isinstance(error, MemoryError):
        return _FAILED, "out of memory; keep fewer gains for each UE, or use fewer candidates"
    return _FAILED, (
        f"a fault in cranopt itself ({type(error).__name__}: {error}); run again with "
        "CRANOPT_DEBUG=1 to see where"
    )
