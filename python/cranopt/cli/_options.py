"""The options that commands share, in sections."""

import contextlib
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, get_args

import click

from cranopt._errors import CranoptError
from cranopt._solve.options import MIN_GAIN
from cranopt._types import Combining, Method
from cranopt.cli._flags import reword
from cranopt.io._meaning.headers import Values
from cranopt.io._meaning.plan import REPEATS


class _Option(click.Option):
    """An option that belongs to a section of the help."""

    section = "Options"


class Command(click.Command):
    """A command whose help lists its options section by section, and whose errors name flags.

    The help lists the `main` flags first, in their order.
    """

    def __init__(self, *arguments: Any, main: str = "", **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._main = main.split()

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except CranoptError as error:
            error.args = (reword(str(error), self),)
            raise

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections = defaultdict(list)
        place = {flag: k for k, flag in enumerate(self._main)}
        for param in sorted(self.get_params(ctx), key=lambda p: place.get(p.opts[0], len(place))):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                title = getattr(param, "section", _Option.section)
                sections["Main options" if param.opts[0] in place else title].append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _count_or_all(value: object) -> int | None:
    text = str(value).strip().lower()
    if text == "all":
        return None
    if not text.isdecimal() or len(text) > 9 or int(text) < 1:
        raise click.BadParameter(f"{value!r} is neither a whole number above 0 nor 'all'.")
    return int(text)


class _Measure(click.ParamType):  # type: ignore[type-arg]
    """A number that may end in one of `units`, each with its factor."""

    name = "number"

    def __init__(self, example: str, **units: float) -> None:
        self._example, self._units = example, {"": 1.0, **units}

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        text = str(value).strip().lower().replace("\N{MINUS SIGN}", "-")
        for unit, factor in self._units.items():
            with contextlib.suppress(ValueError):
                return float(text.removesuffix(unit)) * factor
        self.fail(f"{value!r} is not a number like {self._example}.", param, ctx)


SECONDS = _Measure("30, 500ms or 2min", s=1, sec=1, ms=1e-3, min=60, h=3600)
WATT_HOURS = _Measure("10 or 10Wh", wh=1, kwh=1e3)
PART = _Measure("0.05 or 5%", **{"%": 0.01})


def option(names: str, takes: Any, text: str, **settings: Any) -> _Option:
    """Declare an option. `takes` is `bool`, a list of choices, a type, or the name of a text."""
    if takes is bool:
        settings["is_flag"] = True
    elif isinstance(takes, str):
        settings["metavar"] = takes
    elif isinstance(takes, list):
        settings["type"] = click.Choice(takes, case_sensitive=False)
    else:
        metavar = "X" if takes is float else "N|all" if takes is _count_or_all else "N"
        settings = {"type": takes, "metavar": metavar, **settings}
    return _Option(names.split(), help=text, show_default="default" in settings, **settings)


def section(title: str, *options: _Option) -> list[click.Parameter]:
    """Put options under a title of the help."""
    for each in options:
        each.section = title
    return list(options)


def method(*more: str) -> _Option:
    """Declare ``--method``, with the choices that one command adds."""
    text = "How to choose links; 'fixed' keeps those of the start."
    return option("--method", [*get_args(Method), *more], text, default="search")


def request(more: str = "") -> _Option:
    """Declare ``--request``, with a sentence that one command adds."""
    return option(
        "--request",
        "UES=MIN..MAX",
        "A UE or a group of equals and the rates that each needs, such as 'bus*=4Mbps..20Mbps'. "
        "Without ..MAX there is no ceiling, and without MIN no minimum. End it with a weight, such "
        "as @4, to share with the weighted requests next to it. Repeat it, highest priority first. "
        f"{more}Default: the min_rate, max_rate, weight and priority columns of --ues.",
        multiple=True,
    )


def antennas_and_buildings() -> list[_Option]:
    """Declare the keywords of `scenarios.gains` that site lists and layouts share."""

    def angle(names: str, text: str) -> _Option:
        return option(names, _Measure("6 or 6deg", deg=1, **{"°": 1}), text, metavar="DEGREES")

    return [
        angle("--downtilt downtilt_deg", "The antennas' tilt below the horizon. Default: 0."),
        angle("--beamwidth beamwidth_deg", "A sector's horizontal beamwidth. Default: 65."),
        angle("--vertical-beamwidth vertical_beamwidth_deg", "At half power. Default: 65."),
        option(
            "--antenna-gain antenna_gain_dbi",
            _Measure("18 or 18dBi", dbi=1, db=1),
            "Default: 8 for a sector, and otherwise 0.",
            metavar="DBI",
        ),
        option("--vertical-elements", int, "Elements in each antenna's column. Default: 1."),
        option("--indoor", PART, "The share of UEs indoors, such as 80%. Default: 0.", metavar="X"),
        option(
            "--penetration",
            ["low-loss", "high-loss", "mixed", "tr-36.873"],
            "The walls of indoor UEs. Default: mixed, but low-loss for rma.",
        ),
    ]


def values(options: Sequence[click.Parameter], given: dict[str, Any]) -> dict[str, Any]:
    """Pick the values of those of some options that a command has."""
    return {param.name: given[param.name] for param in options if param.name in given}


SOURCE = click.Argument(["source"], required=False, metavar="[FILE]")

# The names of these three sections' options are the keywords of `io.read_network`.
READING = section(
    "Reading",
    option("--rrhs", "FILE", "A table of RRHs: names, positions, power, fronthaul, pools."),
    option("--ues", "FILE", "A table of UEs: names, positions, demand, priority, rates, weight."),
    option("--counters", "FILE", "A table of each cell's traffic and load, by period."),
    option("--plan", "FILE", "What each column is, as `cranopt inspect --write-plan` writes it."),
    option(
        "--values",
        list(get_args(Values)),
        "What the numbers are, if the file does not say.",
    ),
    option("--rows", ["ue", "rrh"], "What a row stands for, if the file does not say."),
    option("--columns", "OLD=NEW", "Rename a header; OLD= ignores it. Repeatable.", multiple=True),
    option("--variable", "NAME", "The array to take from an .npz or .mat file."),
    option("--sheet", "NAME", "The sheet to take from a workbook."),
    option("--encoding", "NAME", "The text encoding, such as cp1252."),
    option("--decimal", [".", ","], "The decimal mark, where a table leaves it open."),
    option("--subcarriers", int, "Subcarriers in a resource block, for RSRP.", default=12),
    option("--missing", "X", "A number or word for no measurement. Repeatable.", multiple=True),
    option("--repeats", list(REPEATS), "What to keep of the rows for one cell, or UE and cell."),
    option("--carrier", "NAME", "Keep only this carrier, such as an EARFCN."),
    option("--shared-networks", bool, "Let every RRH serve the UEs of every operator."),
    option(
        "--period",
        "TIME",
        "The time to take from a table that has several. Default for counters: the busiest hour.",
    ),
    option(
        "--bin bin_m",
        _Measure("25 or 25m", m=1),
        "Join a log's samples in squares of this side.",
        metavar="METRES",
    ),
    option("--logged-sinr", bool, "In a log without neighbours, set the noise from the SINR."),
    option(
        "--noise-reference noise_reference_dbm",
        _Measure("-94 or -94dBm", dbm=1),
        "The noise that values of gain over noise were divided by.",
        metavar="DBM",
    ),
    option(
        "--sample", int, "How many UEs to draw from a map or data set, or to place around cells."
    ),
    option("--strongest", int, "Keep only each UE's N strongest RRHs, as sparse gains."),
    option("--drop-uncovered", bool, "Drop and list the UEs that hear nothing."),
    option(
        "--min-snr min_snr_db",
        _Measure("-5 or -5dB", db=1),
        "Drop the UEs whose best SNR is lower, such as -5dB.",
        metavar="DB",
    ),
)
READING += section(
    "Site lists",
    option(
        "--propagation",
        "MODEL",
        "One of uma, umi, rma, inh, inh-mixed, hata and log-distance. Default: uma.",
    ),
    option("--frequency frequency_hz", "FREQUENCY", "The model's carrier, such as 3.5GHz."),
    *antennas_and_buildings(),
)


def radio() -> _Option:
    """Declare ``--radio``."""
    return option(
        "--radio",
        "RADIO|CARRIER=RADIO",
        "Such as lte:20MHz:2x2, nr:100MHz:30kHz:32x4:layers=2:margin=2dB or lte:10MHz:full-load; "
        "2x2 counts the antennas of an RRH and of a UE. For all carriers, or for the one named. "
        "Repeatable. Default: ideal, which is a bound and no forecast.",
        multiple=True,
    )


NETWORK = section(
    "Network",
    radio(),
    option("--link-table", "FILE", "Fit the rates of --radio to a table of SINRs and rates."),
    option("--demand demand_bps", "RATE", "Each UE's demand, such as 400kbps."),
    option("--power-per-rb power_per_rb_w", "POWER", "Sent on one resource block. Default: 400mW."),
    option("--total-power total_power_w", "POWER", "An RRH's power over all blocks, such as 40W."),
    option("--noise-per-rb noise_per_rb_w", "POWER", "On one block. Default: the radio's."),
    option(
        "--fronthaul fronthaul_bps",
        "RATE|RRH=RATE",
        "The fronthaul capacity of all RRHs, such as 1Gbps, or of those named. Repeatable.",
        multiple=True,
    ),
    option(
        "--pool",
        "NAME:RRHS=LIMIT",
        "What RRHs share: a load, as in bbu:north,east=1.2, or traffic, as in ring:west=2Gbps. "
        "Repeatable.",
        multiple=True,
    ),
    option("--fronthaul-counts", ["all", "group"], "Whose traffic counts. Default: all."),
    option("--num-rbs", int, "Resource blocks of each RRH. Default: 100."),
    option("--rb-bandwidth rb_bandwidth_hz", "FREQUENCY", "Of one block. Default: 180kHz."),
    option("--combining", list(get_args(Combining)), "Of joint signals. Default: coherent."),
    option("--rate-efficiency", float, "The fraction of the Shannon rate reached. Default: 1."),
    option("--max-spectral-efficiency", float, "A cap in bit/s/Hz, such as 7.4."),
)
SEED = option("--seed", int, "Fixes every random choice.", default=0)
SOLVING = section(
    "Solving",
    option(
        "--association",
        "FILE|strongest",
        "Start from the links in a saved file, or in a table with the columns ue and rrh. "
        "Default: those of FILE if it is a saved result, or else each UE's strongest RRH.",
    ),
    option(
        "--load-limit",
        "X|RRH=X",
        "The highest load of all RRHs, or of those named. Repeatable. Default: 1.",
        multiple=True,
    ),
    option("--threads", int, "The most threads to use. Default: one for each core, up to 8."),
)
# The names of these options are keywords of `Network.optimize` and `PriorityScheduler`.
SEARCHING = section(
    "Solving",
    option("--candidates", _count_or_all, "A UE's strongest RRHs that may serve it.", default=3),
    option("--max-cluster-size", int, "The most RRHs that may serve one UE."),
    option(
        "--keep-home/--no-keep-home",
        bool,
        "Keep each UE on the strongest RRH that it starts with, or allow handover.",
        default=True,
    ),
    option("--max-changes", int, "The most links that may be added or removed, against the start."),
    option(
        "--min-gain",
        PART,
        "Leave out changes that together add less than this part of alpha.",
        metavar="X",
        default=MIN_GAIN,
    ),
    option("--effort", float, "Scales the search's work, and so its time.", default=1.0),
    option(
        "--time-limit time_limit_s",
        SECONDS,
        "Settle for the best so far after this long; in enhance, for each step.",
        metavar="SECONDS",
    ),
)
OUTPUT = section(
    "Output",
    option("--json as_json", bool, "Print one JSON object in place of the tables."),
    option("--top", _count_or_all, "How many RRHs and UEs to print.", default=10),
    option("--report", "FILE", "Write a self-contained HTML report."),
    option("--save", "FILE", "Save the result with its network, as a .cranopt file."),
    option(
        "--csv",
        "FILE|TABLE=FILE",
        "Write the table ues, rrhs, links, gains, requests, slices, steps, grants, periods or "
        "drops. Repeatable. Default: the last four if there are any, rrhs for sleep, or else ues.",
        multiple=True,
    ),
    option("--geojson", "FILE", "Write RRHs, UEs and links for a GIS, in the input's coordinates."),
)
