"""The one reader that takes every kind of input."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from cranopt import _text
from cranopt._errors import WARNED, InputError, warn
from cranopt._model.association import Association
from cranopt._model.contents import DRAWN, noise_of, set_caveats
from cranopt._model.data import arguments_of
from cranopt._model.names import pick
from cranopt._model.spectrum import Radios
from cranopt._model.standards import SUBCARRIERS
from cranopt._network import Network
from cranopt._results import DayPlan, PowerPlan, Priority, Request, Run, Spread
from cranopt._types import Combining, Floats
from cranopt.io import _saved
from cranopt.io._building import (
    carriers,
    matching,
    operators,
    placing,
    plausibility,
    pools,
    positions,
    priority_lists,
    site_lists,
    thinning,
    traffic,
)
from cranopt.io._building.assembly import Assembly
from cranopt.io._formats import files, registry
from cranopt.io._meaning import element_lists, element_tables, evidence, gains_from_tables, sources
from cranopt.io._meaning.counters import DAY
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.headers import Element, Values
from cranopt.io._meaning.options import ColumnUse, ReadOptions, flag
from cranopt.io._meaning.plan import text as plan_text
from cranopt.io._meaning.table import check_renaming
from cranopt.io._saved_loop import Checkpoint


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What `read_network` returns.

    Attributes:
        network: The network.
        notes: What was counted, skipped or assumed, as sentences for the user.
        dropped: Names of the UEs left out for poor coverage.
        priorities: The UE table's entries for `PriorityScheduler.enhance`, first in line first.
        requests: The same for `PriorityScheduler.allocate`.
        sliced_requests: The requests with the table's slices, for a scheduler that has those.
        measured_load: The RB use that the table of RRHs gives, shape (RRH,) with NaN for an empty
            cell; or `None`.
        caveats: The few sentences that should stand beside any result, for `report.write_html`.
        columns: How each column of each table was read.
        crs: For `write_geojson`: the plane that latitudes and longitudes were projected onto, as a
            PROJ string; or `None` if positions were in metres. For a raster, its own plane.
        day: If there are counters for several periods, each period's demand in shape (UE,), for
            `Network.plan_day`. The network itself has that of the busiest hour.
        plan: The reading plan as TOML, to edit and pass as `plan`.
    """

    network: Network
    notes: tuple[str, ...]
    dropped: tuple[str, ...]
    priorities: tuple[Priority, ...]
    requests: tuple[Request, ...] = ()
    measured_load: Floats | None = None
    columns: tuple[ColumnUse, ...] = ()
    crs: str | None = None
    caveats: tuple[str, ...] = ()
    day: Mapping[str, Floats] | None = None
    plan: str = ""
    sliced_requests: tuple[Request, ...] = ()


def of_period(item: Any, label: str, options: ReadOptions) -> Any:
    """Return what a file held, or of a day the plan that `period` names."""
    if isinstance(item, Run | Checkpoint):
        raise InputError(f"{label} is from a controller's loop, and holds no single network")
    if isinstance(item, Spread):
        raise InputError(f"{label} sums up many drops, and holds no single network")
    if not isinstance(item, DayPlan):
        return item
    options.periods_seen.update(dict.fromkeys(item.periods))
    if options.period is None:
        raise InputError(
            f"{label} has a plan for each of the periods {_text.listing(item.periods)}; choose one "
            f"with {flag('period')}"
        )
    return item.plan(options.period)


def _existing(source: Any, options: ReadOptions, notes: list[str]) -> Network | None:
    """Return the network that `source` is, or holds as a saved file."""
    if not isinstance(source, files.File) or registry.identify(source) is not registry.SAVED:
        return source if isinstance(source, Network) else None
    item = of_period(_saved.restore(source), source.label, options)
    if isinstance(item, Association):
        raise InputError(f"{source.label} holds only an association, not a network")
    if isinstance(item, Network):
        return item
    notes.append(f"{source.label} holds a result; its network is used.")
    network: Network = item.network
    if isinstance(item, PowerPlan) and options.wakes:
        network = item.all_awake.network
    elif isinstance(item, PowerPlan) and item.asleep:
        notes.append(f"{_text.named('RRH', item.asleep, 'stays')} asleep, with no transmit power.")
    return network


def read_network(
    source: Any = None,
    *,
    rrhs: Any = None,
    ues: Any = None,
    counters: Any = None,
    plan: Any = None,
    values: Values | None = None,
    rows: Element | None = None,
    columns: Mapping[str, str] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    subcarriers: int = SUBCARRIERS,
    missing: float | str | Iterable[float | str] | None = None,
    repeats: Literal["first", "last", "mean", "max", "sum"] | None = None,
    carrier: str | int | None = None,
    shared_networks: bool = False,
    period: str | None = None,
    bin_m: float | None = None,
    logged_sinr: bool = False,
    noise_reference_dbm: float | None = None,
    sample: int | None = None,
    seed: int = 0,
    propagation: Any = None,
    frequency_hz: ArrayLike | None = None,
    downtilt_deg: ArrayLike | None = None,
    beamwidth_deg: ArrayLike | None = None,
    vertical_beamwidth_deg: ArrayLike | None = None,
    antenna_gain_dbi: ArrayLike | None = None,
    vertical_elements: ArrayLike | None = None,
    indoor: ArrayLike | None = None,
    penetration: str | None = None,
    strongest: int | None = None,
    drop_uncovered: bool = False,
    min_snr_db: float | None = None,
    demand_bps: ArrayLike | None = None,
    power_per_rb_w: ArrayLike | None = None,
    total_power_w: ArrayLike | None = None,
    noise_per_rb_w: ArrayLike | None = None,
    fronthaul_bps: ArrayLike | None = None,
    radio: Radios = None,
    num_rbs: int | None = None,
    rb_bandwidth_hz: float | str | None = None,
    combining: Combining | None = None,
    rate_efficiency: float | None = None,
    max_spectral_efficiency: float | None = None,
    fronthaul_counts: Literal["all", "group"] | None = None,
) -> Reading:
    """Build a network from gains, from a list of sites and users, or from a saved file.

    The arguments from `demand_bps` on are those of `Network.from_arrays`, and may be text such
    as ``"2Mbps"``. They fill what the tables leave empty, and replace a saved network's values.

    Args:
        source: The gains: a table's file, an ``.npy``, ``.npz``, ``.mat`` or saved file; a folder
            of rasters or of DeepMIMO; a frame, an array or a mapping of arrays; an object of
            Sionna RT or DeepMIMO; a `GainTable`; or a `Network`. Without it, or if it is a list of
            cells, `propagation` supplies them.
        rrhs: A table of RRHs: a file, a frame, or what `read_rrhs` returned.
        ues: A table of UEs: a file, a frame, or what `read_ues` returned. On a radio map or a
            raster, each gets the pixel at its position.
        counters: A table of each cell's measured traffic and load, for one period or many.
        plan: What the tables' columns are, and which rows count: a TOML file or a mapping.
        values: ``"gain"`` (linear), ``"gain-db"``, ``"loss-db"``, ``"rsrp-dbm"``, ``"rsrp-w"``,
            ``"rsrp-index"`` (LTE's), ``"nr-rsrp-index"``, ``"rsrp-minus-dbm"`` (dBm without the
            sign) or ``"gain-over-noise-db"``. Needed unless a header or a variable's name says.
        rows: Whether each row of a matrix is a ``"ue"`` or an ``"rrh"``. Needed unless the
            names say; a bare array is (RRH, UE).
        columns: New headers for old, in any of the tables; ``""`` ignores a column.
        variable: The array with the gains, in a file that has several. ``"g[:,:,0]"`` picks one
            matrix of a stack.
        sheet: The sheet, layer or folder with the gains, or with the cells if they come alone.
        encoding: The code page of text that is not Unicode. Default: Western European.
        decimal: ``"."`` or ``","``, for a table in which a number like ``1,234`` is ambiguous.
        subcarriers: Subcarriers in a resource block, which receives that many times the RSRP.
        missing: Numbers or words that stand for no measurement, such as -44.
        repeats: What to keep of the rows for one cell, or for one UE and cell.
        carrier: Keep only this carrier's RRHs, and the UEs that hear them.
        shared_networks: Let every RRH serve the UEs of every operator.
        period: Which rows to take from each table that has times, or which plan from a saved day.
        bin_m: Join a log's samples in each square of this side into one UE.
        logged_sinr: For a log of the serving cell alone, set each UE's noise from its SINR.
        noise_reference_dbm: The noise that values of gain over noise were divided by.
        sample: Keep this many UEs, drawn from those that hear an RRH. Default: all, but ten for
            each RRH from a radio map, or around a list of cells that comes without `ues`.
        seed: Fixes `sample`, and the propagation model's line of sight, shadowing and buildings.
        propagation: The model for a site list, as for `cranopt.scenarios.gains`. Default:
            ``"uma"``.
        frequency_hz: Its carrier frequency. This and the next six are keywords of
            `cranopt.scenarios.gains` too, and fill what the tables leave empty.
        downtilt_deg: The antennas' tilt below the horizon.
        beamwidth_deg: Their horizontal half-power beamwidth.
        vertical_beamwidth_deg: Their vertical half-power beamwidth.
        antenna_gain_dbi: Their gain on the boresight.
        vertical_elements: The elements in each one's vertical column.
        indoor: The share of the UEs that are indoors, such as 0.8 or ``"80%"``. Default: none.
        penetration: Their walls: ``"low-loss"``, ``"high-loss"``, ``"mixed"`` or ``"tr-36.873"``.
        strongest: Keep each UE's strongest RRHs only, in a sparse network, and count the others
            as noise at full load. A table or a site list then never becomes a dense matrix.
        drop_uncovered: Whether to leave out UEs that hear no RRH, instead of refusing them.
        min_snr_db: Leave those out, and UEs whose best SNR is under this many dB.
        total_power_w: Transmit power over all resource blocks, in place of `power_per_rb_w`.

    Raises:
        InputError: The input is ambiguous or impossible. The message says where, and what to do.

    Warns:
        CranoptWarning: An ignored column may change the result, or the network is implausible.
    """
    return read_with(
        source, {"rrhs": rrhs, "ues": ues, "counters": counters}, ReadOptions.among(locals())
    )


def _site_list(
    listed: dict[Element, ElementTable], options: ReadOptions, notes: list[str]
) -> tuple[Assembly, Any]:
    """Start a network whose gains a model gives. Also return the RRH of each UE placed here."""
    if "rrh" not in listed:
        raise InputError(f"give a source of gains, or a list of cells as {flag('rrhs')}")
    options.refuse(
        ("values", "rows", "missing", "bin_m", "logged_sinr", "noise_reference_dbm"),
        "to a site list",
    )
    assembly, rrh_of = Assembly(listed, options.network, {}, notes), None
    site_lists.name_carriers(assembly, options)
    if options.carrier is not None:
        named = listed["rrh"].carrier or assembly.arguments["carrier"]
        kept = carriers.members(named, options.carrier)
        listed["rrh"] = element_tables.take(listed["rrh"], kept, "rrh")
        assembly.arguments["carrier"] = [named[k] for k in kept]
    if "ue" in listed:
        options.refuse(("sample",), "to a site list with its own UEs")
    else:
        listed["ue"], rrh_of = placing.ues_around(
            listed["rrh"], options.sample, options.seed, notes
        )
    return assembly, rrh_of


def _lists(
    source: Any, given: Mapping[str, Any], options: ReadOptions
) -> tuple[Any, dict[Any, ElementTable]]:
    """Return the source of gains, if there is one, and the lists by what they hold."""
    tables = {section: table for section, table in given.items() if table is not None}
    roles = {"rrhs": "rrh", "ues": "ue", "counters": "counters"}
    if sources.is_table(source):
        table = evidence.opened(source, "gains", options, "source")
        if gains_from_tables.is_list(table, options):
            if "rrhs" in tables and "counters" in tables:
                raise InputError(
                    f"{table.origin.label} is a list of cells; leave out {flag('rrhs')}"
                )
            # Of two tables of cells, the one with places is the sheet.
            sheet = "rrhs" not in tables or gains_from_tables.has_places(table)
            roles |= {"source": "rrh", "rrhs": "counters"} if sheet else {"source": "counters"}
            tables, source = {"source": source, **tables}, None
    # The sheet that the user names is that of the gains.
    own = dataclasses.replace(
        options, sheet=options.sheet if source is None and len(tables) == 1 else None
    )
    listed = {}
    for section, each in tables.items():
        kind: Element = "ue" if section == "ues" else "rrh"
        asked = dataclasses.replace(own, for_model=source is None and roles[section] != "counters")
        listed[roles[section]] = element_lists.read_elements(each, kind, asked, section)
        if section == "source":
            options.tables[section].plan.kind = "cells"
    return source, listed


def read_with(source: Any, given: Mapping[str, Any], options: ReadOptions) -> Reading:
    """Do what `read_network` describes. `given` holds its `rrhs`, `ues` and `counters`."""
    token = WARNED.set([])
    try:
        return _read(source, given, options)
    finally:
        WARNED.reset(token)


def _read(source: Any, given: Mapping[str, Any], options: ReadOptions) -> Reading:
    source, listed = _lists(sources.opened(source), given, options)
    counted = listed.pop("counters", None)
    options = dataclasses.replace(options, sparse=options.strongest is not None, known=listed)

    notes: list[str] = []
    told = [note for table in listed.values() for note in table.notes]
    existing, gains, absent, rrh_of = _existing(source, options, notes), None, list[str](), None
    if source is None:
        assembly, rrh_of = _site_list(dict(listed), options, notes)
    else:
        options.refuse(tuple(options.model), "when gains are given")
        if existing is None:
            gains = sources.read(source, options)
            notes += gains.notes
            own: dict[Element, ElementTable] = {"rrh": gains.rrhs, "ue": gains.ues}
        else:
            options.refuse(
                ("values", "rows", "sample", "missing", "bin_m", "logged_sinr"),
                "to a saved network",
            )
            own = {
                "rrh": ElementTable(size=existing.num_rrhs, names=existing.rrh_names),
                "ue": ElementTable(size=existing.num_ues, names=existing.ue_names),
            }
        tables, absent = _join(own, listed, notes)
        assembly = Assembly(
            tables, options.network, {} if existing is None else arguments_of(existing), notes
        )
    if options.period is not None and not options.periods_seen:
        raise InputError(f"{flag('period')} is {options.period!r}, but no table has rows for it")
    if counted is not None:
        joined = matching.with_counters(assembly.tables["rrh"], counted, notes)
        assembly.tables = {**assembly.tables, "rrh": joined}
    check_renaming(options)
    notes += told

    assembly.settle()
    operators.settle(assembly, shared=options.shared_networks)
    pools.settle(assembly)
    assembly.place(required=source is None)
    if source is None:
        site_lists.propagate(assembly, options)
    elif gains is not None:
        assembly.use(gains, options.noise_reference_dbm)
    # UEs that the sample passed over are not uncovered.
    absent = absent if options.sample is None else []
    network, dropped, day = _build(assembly, absent, rrh_of, options)
    rows: Any = slice(None)
    others: tuple[str, ...] = ()
    if options.carrier is not None and source is not None:
        rows = carriers.members(network.carrier, options.carrier)
        network, others = carriers.only(network, options.carrier, notes)
    for doubt in plausibility.doubts(
        network,
        assembly.column("rrh", "azimuth_deg") if source is None else None,
        interference_in_noise=options.logged_sinr or options.strongest == 1,
    ):
        warn(doubt)
    own_caveats = _caveats(network, dropped, options, modelled=source is None)
    caveats = tuple(dict.fromkeys([*(existing.caveats if existing else ()), *own_caveats]))
    drawn = source is None or options.sample is not None or options.draws
    set_caveats(network, [*caveats, *WARNED.get(), *([DRAWN] if drawn else [])])
    ues, load = assembly.tables["ue"], assembly.column("rrh", "measured_load")[rows]
    kept = np.isin(assembly.arguments["ue_names"], network.ue_names) if day else None
    return Reading(
        network=network,
        dropped=dropped,
        priorities=priority_lists.priorities(ues, dropped + others, notes),
        requests=(plain := priority_lists.requests(ues, dropped + others, notes)),
        sliced_requests=priority_lists.sliced_requests(ues, dropped + others) or plain,
        measured_load=None if np.isnan(load).all() else load,
        columns=column_uses(options),
        plan=plan_text(options.tables),
        crs=positions.crs(assembly.tables) or (gains.crs if gains else None),
        caveats=caveats,
        day={name: np.nan_to_num(demand[kept]) for name, demand in day.items()} or None,
        notes=tuple(notes),
    )


def _build(
    assembly: Assembly, absent: list[str], rrh_of: Any, options: ReadOptions
) -> tuple[Network, tuple[str, ...], dict[str, Floats]]:
    """Also return the UEs that were dropped, and each period's demand if counters have several."""
    arguments, notes = assembly.arguments, assembly.notes
    measured, demand = assembly.column("rrh", "traffic_bps"), arguments["demand_bps"]
    day = {n.removeprefix(DAY): c for n, c in assembly.tables["rrh"].columns.items() if DAY in n}
    is_measured = not np.isnan(measured).all()
    if is_measured and rrh_of is not None and len(set(arguments["carrier"] or ())) > 1:
        arguments["gain"] = carriers.hold(arguments, rrh_of)
        notes.append("Each UE hears only its cell's carrier, whose traffic it carries.")
    network = Network.from_arrays(**arguments | {"demand_bps": 0})
    if is_measured:
        stated = ~np.isnan(assembly.column("ue", "demand_bps"))
        demand, *each = traffic.spread(
            network, demand, np.array([measured, *day.values()]), stated, notes
        )
        day = dict(zip(day, each, strict=True))
    assembly.excuse_demand(demand, everyone=not options.needs_demand)
    gone = thinning.uncovered(network, demand, absent, options, notes)
    assembly.require_demand(demand, ~gone)
    if options.strongest is not None:
        which = _text.count(options.strongest, "strongest RRH")
        which += " on each carrier" * (len(set(network.carrier or ())) > 1)
        notes.append(f"Kept each UE's {which}; the others count as noise at full load.")
        if assembly.left_out_w is None:
            network = thinning.keep_strongest(network, options.strongest)
        else:
            noise: Any = noise_of(network).plus(assembly.left_out_w)
            network = network.replace(noise_per_rb_w=noise)
    dropped = pick(network.ue_names, np.flatnonzero(gone))
    network = network.without_ues(gone) if dropped else network
    return network.with_demand(demand[~gone]), (*dropped, *absent), day


def column_uses(options: ReadOptions) -> tuple[ColumnUse, ...]:
    """Return how the tables' columns were read, as far as reading got."""
    tables = (table for table in options.tables.values() if table.topic != "links")
    return tuple(use for table in tables for use in table.uses())


def _caveats(
    network: Network, dropped: tuple[str, ...], options: ReadOptions, *, modelled: bool
) -> Iterator[str]:
    if dropped:
        yield (
            f"This leaves out {_text.count(len(dropped), 'UE')} with too little coverage, and is "
            f"for the other {network.num_ues:,}."
        )
    if modelled:
        placed = "" if "ue" in options.known else ", for UEs that were placed at random,"
        yield f"The gains come from a propagation model{placed} and not from measurements."
    if options.strongest is not None:
        kept = _text.count(options.strongest, "strongest RRH")
        yield f"All but each UE's {kept} count as noise at full load."


def _join(
    own: Mapping[Element, ElementTable], listed: Mapping[Element, ElementTable], notes: list[str]
) -> tuple[dict[Element, ElementTable], list[str]]:
    """Return the joined tables, and the listed UEs that have no gains."""
    rrhs, idle = matching.join(own["rrh"], listed.get("rrh"), "rrh", notes)
    ues, absent = matching.join(own["ue"], listed.get("ue"), "ue", notes)
    if idle:
        notes.append(f"Left out {_text.named('RRH', idle)}, which the gains do not mention.")
    return {"rrh": rrhs, "ue": ues}, absent
