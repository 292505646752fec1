"""The names and signatures that programs rely on. The record may grow, and never shrink.

`python -m tests.test_public_api` adds what is new to it.
"""

import dataclasses
import importlib
import inspect
from pathlib import Path

MODULES = ["", ".io", ".plot", ".report", ".scenarios", ".study"]
RECORD = Path(__file__).with_name("public_api.txt")


def public():
    """Yield the path and the object of every public name, and of every member of a class."""
    for module in (importlib.import_module(f"cranopt{name}") for name in MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            yield path, value
            if inspect.isclass(value):
                for base in value.__mro__:
                    if base.__module__.startswith("cranopt"):
                        members = (each for each in vars(base) if not each.startswith("_"))
                        yield from ((f"{path}.{each}", getattr(value, each)) for each in members)


def _parameters(function):
    try:
        return [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    except (TypeError, ValueError):
        return []


def facts():
    """Yield one line for each thing that a program could depend on."""
    for path, value in public():
        yield path
        if inspect.isclass(value):
            yield from (
                f"{path} is a {base.__name__}" for base in value.__mro__[1:-1] if _open(base)
            )
            if dataclasses.is_dataclass(value):
                yield from (
                    f"{path}.{f.name}" for f in dataclasses.fields(value) if f.name[0] != "_"
                )
            # Results are made by the library, so only their fields are a promise.
            if dataclasses.is_dataclass(value) and path.rpartition(".")[2] in RESULTS:
                continue
        parameters = _parameters(value) if callable(value) else []
        for position, each in enumerate(parameters):
            place = "" if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else f"{position}: "
            default = "" if each.default is each.empty else f"={each.default!r}"
            yield f"{path}({place}{each.name}{default})"
        if parameters:
            needed = (p for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD)
            yield f"{path} needs ({', '.join(each.name for each in needed)})"


RESULTS = {"Comparison", "Drop", "ElementTable", "Explanation", "GainTable", "LinkGains"}
RESULTS |= {"LinkVerdict", "Progress", "Reading", "Results", "Schedule", "Solution", "State"}
RESULTS |= {
    "Allocation",
    "Grant",
    "Eviction",
    "Handover",
    "LinkChange",
    "RequestShare",
    "Step",
    "Trace",
}


def _open(base):
    return (
        base.__module__ == "builtins" or base.__name__ in importlib.import_module("cranopt").__all__
    )


def test_nothing_recorded_has_changed_and_everything_is_recorded():
    recorded, present = set(RECORD.read_text().splitlines()), set(facts())
    assert not recorded - present, "these would break existing programs"
    assert not present - recorded, "run python -m tests.test_public_api to record these"


def test_every_public_name_has_a_docstring():
    described = (
        (path, value) for path, value in public() if callable(value) or isinstance(value, property)
    )
    assert not [path for path, value in described if not inspect.getdoc(value)]


if __name__ == "__main__":
    lines = {*RECORD.read_text().splitlines(), *facts()}
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)))
