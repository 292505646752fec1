"""A tour that needs no files."""

from typing import Any

import click

from cranopt._model.spectrum import Radios
from cranopt._results import Schedule, Solution
from cranopt._scheduler import PriorityScheduler
from cranopt._text import rate
from cranopt.cli import _names, _options, _output, _terminal
from cranopt.report import _words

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


@click.command(cls=_options.Command, params=[_options.SEED, _options.radio(), *_options.OUTPUT])
def demo(**given: Any) -> None:
    """Optimize a drawn network, and then enhance three UEs.

    The network is the paper's: 10 RRHs and 100 UEs in a hexagon, with as much demand as fits
    without CoMP. The report, the saved file and the CSV tables are those of the enhancement.
    """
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
