"""Examples that need no files."""

from typing import Any

import click
import numpy as np

from cranopt import _checks
from cranopt._errors import InputError
from cranopt._model.radio import Radio
from cranopt._model.spectrum import Radios
from cranopt._network import Network
from cranopt._results import Progress, Request, Schedule, Solution
from cranopt._scheduler import PriorityScheduler
from cranopt._text import rate
from cranopt.cli import _demo_ran, _loop, _names, _options, _output, _terminal
from cranopt.report import _tables, _words

_ADMISSION_LIMIT = 0.7
_BUDGETS = {"ue0": 0.10, "ue1": 0.05, "ue2": 0.05}


def run(seed: int, radio: Radios = None) -> tuple[Solution, Schedule]:
    """Optimise the paper's network, and give some of the room that this makes to three UEs."""
    from cranopt import scenarios

    network = scenarios.hexagon(seed, radio=radio)
    solution = network.optimize(seed=seed)
    room = 1 - network.loads(solution.association).load.max()
    # In a rare drop CoMP frees less than the budgets add up to.
    part = min(max(room, 0) / sum(_BUDGETS.values()), 1)
    scheduler = PriorityScheduler(network, association=solution.association, seed=seed)
    return solution, scheduler.enhance({ue: part * budget for ue, budget in _BUDGETS.items()})


def _crowd(seed: int, radio: Radios) -> tuple[Network, list[Request]]:
    """Return a network with a crowd in it, and the requests of three kinds of UE."""
    from cranopt import scenarios

    network = scenarios.hex_grid(
        seed,
        wrap_around=False,
        hot_spots=scenarios.HotSpots(count=1, share=0.3, radius_m=150),
        downtilt_deg=10,
        vertical_beamwidth_deg=14,
        antenna_gain_dbi=14,
        indoor=0.8,
        radio=radio or "lte:20MHz",
        demand_bps=0,
    )
    network = network.without_ues(network.best_snr < 2)  # These are all but out of coverage.
    ues = np.random.default_rng(seed).permutation(network.num_ues)
    return network, [
        Request(ues[:20], min_rate_bps=2e6, max_rate_bps=2e6, name="safety"),
        Request(ues[20:200], min_rate_bps=1.5e6, max_rate_bps=4e6, weight=4, name="video"),
        Request(ues[200:], weight=1, name="others"),
    ]


def _allocate(given: dict[str, Any]) -> None:
    output = _output.Output(given, own_table="grants")
    network, requests = _crowd(given["seed"], _names.radios(given["radio"]))
    scheduler = PriorityScheduler(network, admission_limit=_ADMISSION_LIMIT, seed=given["seed"])
    allocation = scheduler.allocate(requests)
    if given["as_json"]:
        output.deliver(allocation, None)
        return
    output.write(allocation)
    _terminal.say(
        f"{network.num_rrhs} radio heads (RRHs) serve {network.num_ues} users (UEs), 30% of whom "
        "are in one crowd."
    )
    for line in _words.small_print(allocation):
        _terminal.say(line, "dim")
    _terminal.show_table(_tables.requests(allocation, None))
    _terminal.say()
    _terminal.say(_words.answer(allocation), "bold")
    comp = np.count_nonzero(allocation.association.cluster_size > 1)
    _terminal.say(
        f"Minimum rates were admitted in order, until they filled {_ADMISSION_LIMIT:.0%} of an RRH."
    )
    _terminal.say("Video and the others then shared the rest by their weights.")
    _terminal.say(f"{comp} UEs are served by several RRHs at once (CoMP).")
    output.finish(allocation)


def _control(given: dict[str, Any]) -> None:
    output = _output.Output(given, own_table="ticks")
    radio = _names.radios(given["radio"] or ["lte:20MHz:2x2"])
    if given["geojson"] is not None or not isinstance(radio, Radio):
        raise InputError("this demo has one carrier and no map; give one --radio, and no --geojson")
    loop, seed = (
        _demo_ran.start(radio),
        _checks.integer(given["seed"], "seed", least=0, most=2**64 - 1),
    )
    with _terminal.progress("Controlling") as progress:
        for tick in _demo_ran.ticks(loop, radio, seed):
            if given["as_json"]:
                click.echo(_loop.answer(tick, as_json=True))
            if progress:
                progress(Progress(fraction=loop.run.num_ticks / _demo_ran.SECONDS, alpha=None))
    outage = _demo_ran.OUTAGE
    story = (
        f"{loop.site.num_rrhs} radio heads (RRHs) serve {sum(_demo_ran.COUNTS.values())} users "
        "(UEs), a third of whom drive into one cell.",
        "Each UE reports four cells every 2 s, and one handover in 20 fails.",
        f"The RRH 'east' is out from second {outage.start} to {outage.stop}.",
    )
    _terminal.told().notes.extend(story)
    output.write(loop.run)
    if not given["as_json"]:
        for line in (*story, ""):
            _terminal.say(line)
        _terminal.show(loop.run, given["top"])
    output.finish(loop.run)


def _optimize(given: dict[str, Any]) -> None:
    output = _output.Output(given, own_table="steps")
    solution, schedule = run(given["seed"], _names.radios(given["radio"]))
    output.write(schedule)
    if given["as_json"]:
        parts = {"optimize": _output.content(solution), "enhance": _output.content(schedule)}
        _output.print_json({"alpha": solution.alpha, **parts}, _words.cautions(schedule))
    else:
        network = solution.network
        _terminal.say(
            f"{network.num_rrhs} RRHs and {network.num_ues} UEs in a hexagon, from seed "
            f"{given['seed']}. Each UE asks for {rate(network.demand_bps[0])},"
        )
        _terminal.say("which fills the busiest RRH when there is no CoMP.")
        _terminal.heading("1. Choose the CoMP links")
        _terminal.show(solution, given["top"], ues=False)
        _terminal.heading("2. Back at the base demand, give the room to three UEs in turn")
        _terminal.show(schedule, given["top"])
    output.finish(schedule)


_JOBS = {"allocate": _allocate, "control": _control, "optimize": _optimize}


@click.command(
    cls=_options.Command,
    params=[
        click.Argument(["job"], type=click.Choice(list(_JOBS)), default="optimize"),
        _options.SEED,
        _options.radio(),
        *_options.OUTPUT,
    ],
)
def demo(**given: Any) -> None:
    """Run an example that needs no files.

    "allocate" gives rates by priority in a congested LTE network, to safety UEs, video and others.

    "control" runs the controller for 90 s on a simulated RAN, in which a crowd gathers and an RRH
    fails. With --json it prints a line for each tick, as `cranopt control` does.

    "optimize", the default, takes the paper's network: 10 RRHs and 100 UEs in a hexagon, with as
    much demand as fits without CoMP. It chooses the links and then enhances three UEs. The report,
    the saved file and the CSV tables are those of the enhancement.
    """
    _JOBS[given["job"]](given)
