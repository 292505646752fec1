"""Compiles the simulators once for each state of their sources, and keeps what they print."""

import hashlib
import os
import shlex
import subprocess
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

FOLDER = Path(__file__).parents[1] / "build" / "validation"
COMPILER = shlex.split(os.environ.get("CXX", "c++"))


def build(source: Path, flags: Sequence[str]) -> Path:
    """Return the compiled file. The headers beside `source` count as part of it."""
    texts = [each.read_bytes() for each in (source, *sorted(source.parent.glob("*.hpp")))]
    key = hashlib.sha256(repr((texts, flags)).encode()).hexdigest()[:16]
    built = FOLDER / f"{source.stem}-{key}"
    if not built.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        # Another process or thread may be building the same file.
        partial = built.with_suffix(f".{uuid.uuid4().hex}")
        subprocess.run([*COMPILER, source, "-o", partial, *flags], check=True)
        partial.replace(built)
    return built


def kept(cause: object, run: Callable[[], str]) -> str:
    """Return the output of a slow run, which depends on nothing but `cause`."""
    path = FOLDER / "runs" / hashlib.sha256(repr(cause).encode()).hexdigest()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        partial.write_text(run())
        partial.replace(path)
    return path.read_text()
