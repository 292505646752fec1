"""Print the requirements of an extra.

`build` gives the build tools, and `oldest` the least versions of what is always required.
"""

import sys
import tomllib
from pathlib import Path

SETTINGS = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
PROJECT = SETTINGS["project"]


def requirements(extra: str) -> list[str]:
    """List what an extra needs, following its references to other extras."""
    if extra == "build":
        return [*SETTINGS["build-system"]["requires"], "cmake", "ninja"]
    if extra == "oldest":
        return [each.replace(">=", "==") for each in PROJECT["dependencies"]]
    found = []
    for each in PROJECT["optional-dependencies"][extra]:
        if each.startswith("cranopt["):
            found += [
                r for name in each[len("cranopt[") : -1].split(",") for r in requirements(name)
            ]
        else:
            found.append(each)
    return found


if __name__ == "__main__":
    print(*requirements(sys.argv[1]), sep="\n")
