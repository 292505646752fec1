"""Study files."""

import os
import tomllib
from pathlib import Path

from cranopt._errors import InputError
from cranopt.scenarios import _options
from cranopt.study._study import Study

_MAX_BYTES = 2**20


def read(path: str | os.PathLike[str]) -> Study:
    """Read a study from a TOML file of up to 1 MiB.

    The file holds ``drops`` and ``seed``, and the tables ``[scenario]``, ``[solver]`` and
    ``[sweep]``, as `Study` describes them. It cannot name code to run.

    Raises:
        InputError: The file cannot be read, is not TOML, or has an unknown or bad setting.
    """
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"cannot read the study file {path}: {error}") from None
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path} is over 1 MiB, too large for a study file")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        table = tomllib.loads(data.decode(encoding))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a TOML file in UTF-8: {error}") from None
    try:
        _options.known(table, _options.keywords(Study) - {"measure"}, "the top of a study file")
        return Study(**table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
