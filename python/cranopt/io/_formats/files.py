"""Bounded reading and atomic writing of files."""

import contextlib
import gzip
import io
import os
import re
import secrets
import shutil
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, TypeAlias

from cranopt._errors import CranoptError, InputError
from cranopt.io._formats import limits

PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class File:
    """A file's name and its contents. A folder of Parquet files has `parts`."""

    label: str
    data: bytes
    parts: tuple["File", ...] = ()

    @property
    def is_zip(self) -> bool:
        """Whether it starts as a ZIP archive does."""
        return self.data.startswith((b"PK\3\4", b"PK\5\6"))

    @cached_property
    def members(self) -> list[str]:
        """The names in it, if it is a ZIP archive."""
        return archive(self.data, self.label).namelist() if self.is_zip else []


def is_path(source: object) -> bool:
    """Tell a file's name from data in memory."""
    return isinstance(source, str | os.PathLike)


def to_path(path: PathLike) -> Path:
    if not is_path(path) or not isinstance(os.fspath(path), str) or "\0" in os.fspath(path):
        raise InputError(f"expected the name of a file, not {path!r}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's own raises for unknown users)


@contextlib.contextmanager
def parsing(label: str, what: str) -> Iterator[None]:
    """Turn whatever another package's parser raises on a bad file into an `InputError`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except CranoptError:
        raise
    except Exception as error:
        raise InputError(
            f"{label} is truncated, damaged or not {what} ({type(error).__name__}: {error}); "
            "copy or export it again"
        ) from error


def _drain(stream: IO[bytes] | gzip.GzipFile, most: int, label: str, verb: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := stream.read(2**22):
        buffer.write(chunk)
        limits.check_bytes(buffer.tell(), most, label, verb)
    return buffer.getvalue()


def parquet_parts(folder: Path) -> list[Path]:
    """Return the files of a Parquet data set, in the order of their numbers."""
    found = folder.rglob("[!._]*.parquet") if os.path.isdir(folder) else ()  # noqa: PTH112
    return by_number(path for path in found if path.is_file())


def by_number(paths: Iterable[Path]) -> list[Path]:
    """Sort by name, with cell2 before cell10."""
    return sorted(paths, key=lambda p: re.sub(r"\d+", lambda m: m[0].zfill(20), str(p)))


def beside(file: File, ending: str, *, replacing: bool = False) -> bytes | None:
    """Return a file's companion, whose name has `ending` added or in place of the suffix."""
    path = to_path(file.label.removesuffix(".gz"))
    stem = path.stem if replacing else path.name
    for each in (path.parent / f"{stem}{end}" for end in (ending, ending.upper())):
        if os.path.isfile(each) and each.stat().st_size:  # noqa: PTH113 (never raises)
            return read(each).data
    return None


def read(path: PathLike) -> File:
    """Read a file or a pipe, and undo gzip."""
    where, label = to_path(path), str(path)
    try:
        if parts := parquet_parts(where):
            limits.check_bytes(
                sum(p.stat().st_size for p in parts), limits.FILE_BYTES, label, "holds"
            )
            return File(label, b"PAR1", tuple(map(read, parts)))
        limits.check_bytes(where.stat().st_size, limits.FILE_BYTES, label, "holds")
        with where.open("rb") as stream:
            return read_stream(stream, label)
    except OSError as error:
        raise InputError(f"cannot read {label}: {error.strerror or error}") from error


def read_stream(stream: IO[bytes], label: str) -> File:
    """Read what is left of an open stream, and undo gzip."""
    try:
        return _unpacked(_drain(stream, limits.FILE_BYTES, label, "holds"), label)
    except OSError as error:
        raise InputError(f"cannot read {label}: {error.strerror or error}") from error


def _unpacked(data: bytes, label: str) -> File:
    if data.startswith(b"\x1f\x8b"):
        with parsing(label, "a gzip file"), gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            # The size that gzip records wraps around, so measure it before keeping anything.
            packed.seek(limits.UNPACKED_BYTES + 1)
            limits.check_bytes(packed.tell(), limits.UNPACKED_BYTES, label)
            packed.seek(0)
            data = packed.read()
    if not data:
        raise InputError(f"{label} is empty")
    return File(label, data)


def archive(data: bytes, label: str, most: int | None = None) -> zipfile.ZipFile:
    """Open a ZIP archive whose members stay within the limit."""
    with parsing(label, "a whole ZIP archive"):
        result = zipfile.ZipFile(io.BytesIO(data))
    members = result.infolist()
    # zipfile stops at the declared sizes, but only for these two methods does it do so in time.
    if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
        raise InputError(f"{label} is damaged or uses a compression other than deflate")
    limits.check_bytes(sum(m.file_size for m in members), most or limits.UNPACKED_BYTES, label)
    return result


def member(source: zipfile.ZipFile, name: str) -> bytes:
    """Unpack one member, and no more of it than it declares."""
    with source.open(name) as stream:
        return stream.read(source.getinfo(name).file_size + 1)


@contextlib.contextmanager
def atomic(path: PathLike) -> Iterator[IO[bytes]]:
    """Write a file that appears whole or not at all."""
    given = to_path(path)
    try:
        if given.exists() and not given.is_file():
            # A pipe or a device must be written to, not replaced.
            with given.open("wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(given))
        draft = target.with_name(f".cranopt-{secrets.token_hex(8)}.tmp")
        try:
            with draft.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
