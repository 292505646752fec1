"""The content of each figure and table: printed values beside measured ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from cranopt.study._paper import _printed, _studies
from cranopt.study._paper._studies import ALGORITHM, SCHEMES, SEARCH
from cranopt.study._plot import TITLES
from cranopt.study._results import Results, estimate

PAPER = "paper"
Rows: TypeAlias = list[dict[str, Any]]
Table: TypeAlias = tuple[Sequence[str], Sequence[Sequence[str]]]
_SIZE = "Group size"


@dataclass(frozen=True)
class Panel:
    """One set of axes. Each line is a list of summary rows, one for each of `x`."""

    x_label: str
    x: Sequence[float]
    y_label: str
    lines: Mapping[str, Rows]
    title: str = ""
    scale: str = "linear"


@dataclass(frozen=True)
class Exhibit:
    """A figure, as rows of panels, and its table."""

    title: str
    panels: list[list[Panel]]
    table: Table


def _pick(results: Results, metric: str, **where: Any) -> Rows:
    rows = results.summary(metric) if metric in results.metrics else _blank(results)
    return [row for row in rows if where.items() <= row.items()]


def _blank(results: Results) -> Rows:
    return [{**point, "mean": None, "ci_high": None} for point in results.study.points]


def _exact(values: Sequence[float | None]) -> Rows:
    return [{"mean": value, "ci_high": None} for value in values]


def _lines(
    printed: Sequence[float], results: Results, metric: str, **where: Any
) -> dict[str, Rows]:
    ours = {scheme: _pick(results, metric, scheme=scheme, **where) for scheme in SCHEMES}
    return {PAPER: _exact(printed), **ours}


def _tabulate(panels: Sequence[Panel]) -> Table:
    """Lay out panels that share their x values, with a row for each line."""
    rows = []
    for panel in panels:
        subject = ", ".join(filter(None, (panel.y_label, panel.title)))
        rows += [[subject, name, *map(estimate, line)] for name, line in panel.lines.items()]
    return ["Quantity", f"{panels[0].x_label}:", *(f"{x:g}" for x in panels[0].x)], rows


def _group_size(results: Results) -> Exhibit:
    panels = [
        Panel(_SIZE, _printed.SIZES, TITLES[name], _lines(printed, results, name), scale="symlog")
        for name, printed in _printed.BY_SIZE.items()
    ]
    return Exhibit("The four metrics by group size", [panels[:2], panels[2:]], _tabulate(panels))


def _load_limit(results: Results) -> Exhibit:
    panels = [
        [
            Panel(
                "Load limit",
                _printed.LIMITS,
                TITLES[name],
                _lines(printed, results, name, group_size=size),
                title=f"group of {size}",
                scale="symlog",
            )
            for size, printed in zip(_printed.PERCENTS, by_size, strict=True)
        ]
        for name, by_size in _printed.BY_LIMIT.items()
    ]
    table = _tabulate([row[0] for row in panels])
    return Exhibit("The four metrics by load limit", panels, table)


def _nineteen_cells(results: Results) -> Exhibit:
    def panel(name: str, lines: dict[str, Rows]) -> Panel:
        return Panel("Group (% of UEs)", _printed.PERCENTS, TITLES[name], lines)

    panels = [
        panel(
            name,
            {
                f"{PAPER}, no CoMP": _exact(_printed.LOADS[f"{name}_no_comp"]),
                "no CoMP": _pick(results, f"{name}_no_comp", scheme=ALGORITHM),
                **_lines(_printed.LOADS[name], results, name),
            },
        )
        for name in ("total_load", "top_ten_load")
    ]
    gain = panel("gain_percent", {s: _pick(results, "gain_percent", scheme=s) for s in SCHEMES})
    return Exhibit("Loads in the 19-cell network", [panels], _tabulate([*panels, gain]))


def _utility(results: Results) -> Exhibit:
    lines = _lines(_printed.BY_SIZE["gain_percent"], results, "gain_percent")
    lines[f"{PAPER}, utility"] = _exact(_printed.UTILITY_GAIN_PERCENT)
    for scheme in (_studies.UTILITY, _studies.UTILITY_ALL):
        lines[scheme] = _pick(results, "gain_percent", scheme=scheme)
    panel = Panel(_SIZE, _printed.SIZES, TITLES["gain_percent"], lines, scale="symlog")
    return Exhibit("Comparison with the utility rule", [[panel]], _tabulate([panel]))


def _convergence(results: Results) -> Exhibit:
    logs = [_pick(results, f"log_change_{k}") for k in _printed.STEPS]
    panels, steps = [], []
    for size, printed in _printed.CHANGE.items():
        lines = {PAPER: _exact(printed)}
        for scheme in SCHEMES:
            at = results.study.points.index({"scheme": scheme, "group_size": size})
            means = [rows[at]["mean"] for rows in logs]
            lines[scheme] = _exact([None if mean is None else 10**mean for mean in means])
        panels.append(
            Panel("Step", _printed.STEPS, "Norm of the change", lines, f"group of {size}", "log")
        )
        steps.append(1 + [change < _printed.TOLERANCE for change in printed].index(True))
    label = f"Steps to a change under {_printed.TOLERANCE:g}"
    table = _tabulate([Panel(_SIZE, list(_printed.CHANGE), label, _lines(steps, results, "steps"))])
    return Exhibit("Convergence of Theorem 5", [panels], table)


def _fronthaul(results: Results) -> Exhibit:
    panels = []
    for size, alphas in zip(_printed.PERCENTS, _printed.FRONTHAUL_ALPHA, strict=True):
        lines = {PAPER: _exact([100 * alpha / alphas[-1] for alpha in alphas])}
        for scheme in SCHEMES:
            lines[scheme] = [
                _pick(results, f"kept_percent_{part}", scheme=scheme, group_size=size)[0]
                for part in _printed.CAPACITIES
            ]
        labels = "Relative capacity", _printed.CAPACITIES, "Alpha (% of unlimited)"
        panels.append(Panel(*labels, lines, title=f"group of {size}"))
    return Exhibit("Fronthaul capacity", [panels], _tabulate([panels[0], panels[-1]]))


def _field(results: Results) -> Exhibit:
    radios, sizes = _studies.RADIOS, _studies.RADIO_SIZES
    gains = {
        scheme: {r: _pick(results, "gain_percent", scheme=scheme, radio=r) for r in radios}
        for scheme in (SEARCH, ALGORITHM)
    }
    printed = [_printed.BY_SIZE["gain_percent"][_printed.SIZES.index(size)] for size in sizes]
    panels = [
        Panel(_SIZE, sizes, TITLES["gain_percent"], {PAPER: _exact(printed), **lines}, scheme)
        for scheme, lines in gains.items()
    ]
    (_, ideal), *others = gains[SEARCH].items()
    left = {radio: _exact(list(map(_percent, line, ideal))) for radio, line in others}
    remains = Panel(_SIZE, sizes, "Share of the coherent gain (%)", left, SEARCH)
    return Exhibit("With a less ideal radio", [panels], _tabulate([panels[0], remains]))


def _percent(part: dict[str, Any], whole: dict[str, Any]) -> float | None:
    known = part["mean"] is not None and whole["mean"]
    return round(100 * part["mean"] / whole["mean"]) if known else None


def _readings(results: Results) -> Exhibit:
    names = {"gain_percent": "Gain (%)", "comp_ues": "UEs in CoMP"}
    columns = [(metric, size) for metric in names for size in _studies.READING_SIZES]
    printed = [_printed.BY_SIZE[metric][_printed.SIZES.index(size)] for metric, size in columns]
    rows = [[PAPER, *map(estimate, _exact(printed))]]
    for reading in _studies.READINGS:
        cells = [_pick(results, m, reading=reading, group_size=size)[0] for m, size in columns]
        rows.append([reading, *map(estimate, cells)])
    header = ["Reading", *(f"{names[metric]}, group of {size}" for metric, size in columns)]
    return Exhibit("Algorithm 1 under other readings", [], (header, rows))


def exhibits(results: Mapping[str, Results]) -> dict[str, Exhibit]:
    """Return the exhibits by file name, from the results of `_studies.studies`."""
    return {
        "group-size": _group_size(results["group-size"]),
        "load-limit": _load_limit(results["load-limit"]),
        "nineteen-cells": _nineteen_cells(results["nineteen-cells"]),
        "utility": _utility(results["group-size"]),
        "convergence": _convergence(results["convergence"]),
        "fronthaul": _fronthaul(results["fronthaul"]),
        "field": _field(results["field"]),
        "readings": _readings(results["readings"]),
    }
