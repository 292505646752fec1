"""The one reader that takes every kind of input."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from numpy.typing import ArrayLike

from cranopt import _text
from cranopt._errors import InputError
from cranopt._model.association import Association
from cranopt._model.data import arguments_of
from cranopt._model.spectrum import Radios
from cranopt._network import Network
from cranopt._results import Priority, Request
from cranopt._types import Combining
from cranopt.io import _saved
from cranopt.io._building import matching, priority_lists, site_lists, thinning
from cranopt.io._building.assembly import Assembly
from cranopt.io._formats import files, registry
from cranopt.io._meaning import element_tables, sources
from cranopt.io._meaning.element_tables import ElementTable
from cranopt.io._meaning.gain_units import SUBCARRIERS
from cranopt.io._meaning.headers import Element, Values
from cranopt.io._meaning.options import ReadOptions, flag
from cranopt.io._meaning.table import check_renaming


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What `read_network` returns.

    Attributes:
        network: The network.
        notes: What was counted, skipped or assumed, as sentences for the user.
        dropped: Names of the UEs left out for poor coverage.
        priorities: The UE table's entries for `PriorityScheduler.enhance`, first in line first.
        requests: The same for `PriorityScheduler.allocate`.
    """

    network: Network
    notes: tuple[str, ...]
    dropped: tuple[str, ...]
    priorities: tuple[Priority, ...]
    requests: tuple[Request, ...] = ()


def _existing(source: Any, notes: list[str]) -> Network | None:
    """Return the network that `source` is, or holds as a saved file."""
    if not isinstance(source, files.File) or registry.identify(source) is not registry.SAVED:
        return source if isinstance(source, Network) else None
    item = _saved.restore(source)
    if isinstance(item, Association):
        raise InputError(f"{source.label} holds only an association, not a network")
    if isinstance(item, Network):
        return item
    notes.append(f"{source.label} holds a result; its network is used.")
    network: Network = item.network
    return network


def read_network(
    source: Any = None,
    *,
    rrhs: Any = None,
    ues: Any = None,
    values: Values | None = None,
    rows: Element | None = None,
    columns: Mapping[str, str] | None = None,
    variable: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    subcarriers: int = SUBCARRIERS,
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
        source: The gains: a CSV, TSV, xlsx, ``.npy``, ``.npz``, ``.mat`` or saved file; a
            DeepMIMO folder; a frame, an array or a mapping of arrays; an object of Sionna RT or
            DeepMIMO; a `GainTable`; or a `Network`. Without it, `propagation` supplies them.
        rrhs: A table of RRHs: a file, a frame, or what `read_rrhs` returned.
        ues: A table of UEs: a file, a frame, or what `read_ues` returned.
        values: ``"gain"`` (linear), ``"gain-db"``, ``"loss-db"`` or ``"rsrp-dbm"``. Needed
            unless a header or a variable's name says.
        rows: Whether each row of a matrix is a ``"ue"`` or an ``"rrh"``. Needed unless the
            names say; a bare array is (RRH, UE).
        columns: New headers for old, in any of the tables; ``""`` ignores a column.
        variable: The array with the gains, in a file that has several.
        sheet: The workbook's sheet with the gains.
        encoding: The code page of text that is not Unicode. Default: Western European.
        decimal: ``"."`` or ``","``, for a table in which a number like ``1,234`` is ambiguous.
        subcarriers: Subcarriers in a resource block, which receives that many times the RSRP.
        sample: Keep this many UEs, drawn from those that hear an RRH. Default: all, but ten for
            each RRH from a radio map.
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
    """
    return read_with(source, {"rrh": rrhs, "ue": ues}, ReadOptions.among(locals()))


def read_with(source: Any, given: Mapping[Element, Any], options: ReadOptions) -> Reading:
    """Do what `read_network` describes. `given` holds the tables of RRHs and of UEs."""
    # The sheet that the user names is that of the gains.
    for_lists = dataclasses.replace(options, sheet=None, for_model=source is None)
    listed = {
        k: element_tables.read_elements(t, k, for_lists) for k, t in given.items() if t is not None
    }
    options = dataclasses.replace(options, sparse=options.strongest is not None, known=listed)

    notes: list[str] = []
    source = sources.opened(source)
    existing, gains, absent = _existing(source, notes), None, list[str]()
    if source is None:
        if len(listed) < 2:
            raise InputError(f"give a source of gains, or both {flag('rrhs')} and {flag('ues')}")
        options.refuse(("values", "rows", "sample"), "to a site list")
        tables = listed
    else:
        options.refuse(tuple(options.model), "when gains are given")
        if existing is None:
            gains = sources.read(source, options)
            notes += gains.notes
            own: dict[Element, ElementTable] = {"rrh": gains.rrhs, "ue": gains.ues}
        else:
            options.refuse(("values", "rows", "sample"), "to a saved network")
            own = {
                "rrh": ElementTable(size=existing.num_rrhs, names=existing.rrh_names),
                "ue": ElementTable(size=existing.num_ues, names=existing.ue_names),
            }
        tables, absent = _join(own, listed, notes)
    check_renaming(options)
    notes += [note for table in listed.values() for note in table.notes]

    arguments = {} if existing is None else arguments_of(existing)
    assembly = Assembly(tables, options.network, arguments, notes)
    if source is None:
        site_lists.name_carriers(assembly, options)
    assembly.settle()
    assembly.excuse_demand(everyone=not options.needs_demand)
    assembly.place(required=source is None)
    if source is None:
        assembly.require_demand()
        site_lists.propagate(assembly, options)
    elif gains is not None:
        assembly.use(gains)
    # UEs that the sample passed over are not uncovered.
    absent = absent if options.sample is None else []
    dropped = thinning.drop_ues(
        arguments, absent, options.drop_uncovered, options.min_snr_db, notes
    )
    assembly.require_demand()
    if options.strongest is not None:
        thinning.keep_strongest(arguments, options.strongest, notes)
    priorities = priority_lists.priorities(tables["ue"], dropped, notes)
    requests = priority_lists.requests(tables["ue"], dropped, notes)
    network = Network.from_arrays(**arguments)
    return Reading(
        network=network,
        notes=tuple(notes),
        dropped=dropped,
        priorities=priorities,
        requests=requests,
    )


def _join(
    own: Mapping[Element, ElementTable], listed: Mapping[Element, ElementTable], notes: list[str]
) -> tuple[dict[Element, ElementTable], list[str]]:
    """Return the joined tables, and the listed UEs that have no gains."""
    rrhs, idle = matching.join(own["rrh"], listed.get("rrh"), "rrh", notes)
    ues, absent = matching.join(own["ue"], listed.get("ue"), "ue", notes)
    if idle:
        notes.append(f"Left out RRH {_text.listing(idle)}, which the gains do not mention.")
    return {"rrh": rrhs, "ue": ues}, absent
