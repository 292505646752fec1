"""Study files."""

import os
import tomllib

from cranopt._errors import InputError
from cranopt.io._formats.files import to_path
from cranopt.scenarios import _options
from cranopt.study._study import Study

_MAX_BYTES = 2**20


def read(path: str | os.PathLike[str]) -> Study:
    """Read a study from a TOML file of up to 1 MiB.

    The file holds ``drops`` and ``seed``, and the tables ``[scenario]``, ``[solver]`` and
    ``[sweep]``, as `Study` describes them. It cannot name code to run.

    Raises:
        InputError: The file cannot be read, is empty or not TOML, or has an unknown or bad setting.
    """
    try:
        with to_path(path).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the study file {path}: {error.strerror}") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is over 1 MiB, too large for a study file")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        table = tomllib.loads(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"line {line} of {path} is not UTF-8; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a TOML file: {error}") from None
    if not table:
        raise InputError(f"{path} holds no settings; give drops, [scenario], [solver] or [sweep]")
    try:
        _options.known(table, _options.keywords(Study) - {"measure"}, "the top of a study file")
        return Study(**table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
