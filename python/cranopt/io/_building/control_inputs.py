"""What a controller's loop starts from: the RRHs, any requests, and any log to replay."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._errors import InputError, warn
from cranopt._model.standards import SUBCARRIERS
from cranopt._network import Network
from cranopt._results import Request
from cranopt._text import listing
from cranopt._types import Floats, Ints
from cranopt.io._building import matching, operators, pools, priority_lists
from cranopt.io._building.assembly import Assembly
from cranopt.io._meaning import element_lists, evidence, sources, timed_logs
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import check_renaming

# A level that is lower still is of no account, and no observer takes it.
_SILENT_DBM = -200


@dataclass(frozen=True)
class Log:
    """A row for each RRH in each report, by time and then by level. `serving` may be -1."""

    ue_names: tuple[str, ...]
    time_s: Floats
    ue: Ints
    serving: Ints
    rrh: Ints
    rsrp_dbm: Floats


@dataclass(frozen=True)
class Inputs:
    """`site` is a network without UEs."""

    site: Network
    requests: tuple[Request, ...]
    sliced_requests: tuple[Request, ...]
    log: Log | None
    notes: list[str]


def _log(reports: timed_logs.Reports, gain: Any, power_w: Floats) -> Log:
    heard = gain.tocoo()
    with np.errstate(divide="ignore"):
        dbm = 10 * np.log10(heard.data * power_w[heard.row] / SUBCARRIERS) + 30
    order = np.lexsort((-dbm, heard.col, reports.time_s[heard.col]))
    if not len(order := order[dbm[order] >= _SILENT_DBM]):
        raise InputError(f"no UE of the log hears an RRH; check {flag('values')}")
    time_s, ue, serving = (
        each[heard.col[order]] for each in (reports.time_s, reports.ue, reports.serving)
    )
    return Log(
        matching.names_of(reports.ues, "ue"), time_s, ue, serving, heard.row[order], dbm[order]
    )


def read(source: Any, rrhs: Any, ues: Any, options: ReadOptions) -> Inputs:
    """Read a timed log or a table of RRHs, or both, and any table of requests."""
    for_lists = dataclasses.replace(
        options, sheet=None if source else options.sheet, for_model=False
    )
    cells = element_lists.read_elements(rrhs, "rrh", for_lists, "rrhs") if rrhs else None
    asking = element_lists.read_elements(ues, "ue", for_lists, "ues") if ues else None
    notes, reports = [note for each in (cells, asking) if each for note in each.notes], None
    if source is not None:
        if not sources.is_table(source):
            raise InputError(f"{source.label} is no table, so it is no log to replay")
        options = dataclasses.replace(options, known={"rrh": cells} if cells else {})
        reports = timed_logs.read(evidence.opened(source, "gains", options, "source"), options)
        notes += reports.gains.notes
        cells = matching.join(reports.gains.rrhs, cells, "rrh", notes)[0]
        asking = asking or reports.ues
    if cells is None:
        raise InputError(f"records do not list the RRHs; give a table of them as {flag('rrhs')}")
    if asking and (
        idle := [
            name for name in ("demand_bps", "noise_per_rb_w", "budget") if name in asking.columns
        ]
    ):
        warn(
            f"A controller has no use for the UEs' {listing(idle)}. A UE in no request takes what "
            "is left; to hold it back, give it a 'max_rate'."
        )
    check_renaming(options)
    assembly = Assembly({"rrh": cells, "ue": ElementTable(size=0)}, options.network, {}, notes)
    assembly.settle()
    operators.settle(assembly, shared=options.shared_networks)
    pools.settle(assembly)
    site, log = Network.from_arrays(np.zeros((cells.size, 0)), **assembly.arguments), None
    if reports:
        assembly.use(reports.gains, options.noise_reference_dbm)
        log = _log(reports, assembly.arguments["gain"], site.power_per_rb_w)
    asking = asking or ElementTable(size=0)
    plain = priority_lists.requests(asking, (), notes)
    return Inputs(site, plain, priority_lists.sliced_requests(asking, ()) or plain, log, notes)
