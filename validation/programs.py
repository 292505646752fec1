"""Compiles the simulators once for each state of their sources, and keeps what they print."""

import hashlib
import os
import shlex
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path

_RELEASE = "553e5d0"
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


def released_python() -> Path:
    """Return an interpreter with cranopt 0.3.0, which is built from the repository's history."""
    folder = FOLDER / "0.3.0"
    if not (folder / "bin" / "cranopt").exists():
        with tempfile.TemporaryDirectory() as scratch:
            archive = Path(scratch, "cranopt.tar.gz")
            export = ["git", "archive", "--prefix=cranopt/", "-o", archive, _RELEASE]
            subprocess.run(export, cwd=Path(__file__).parents[1], check=True)
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
            subprocess.run([folder / "bin" / "pip", "install", "-q", archive], check=True)
    return folder / "bin" / "python"
