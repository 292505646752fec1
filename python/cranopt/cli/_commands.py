"""The commands that read a network and answer a question about it."""

import contextlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import click
import numpy as np

from cranopt._errors import ConvergenceError, CranoptError, InfeasibleError, InputError, empty_group
from cranopt._model.elements import Group
from cranopt._network import Network
from cranopt._results import Solution, State
from cranopt._scheduler import PriorityScheduler
from cranopt._solve.problem import bounded
from cranopt._text import count
from cranopt.cli import _drops, _names, _options, _problem, _slices, _terminal
from cranopt.cli._flags import for_user
from cranopt.cli._options import option
from cranopt.cli._output import Output
from cranopt.io import Reading
from cranopt.report import _words

_FILE = (
    "FILE holds the gains: a CSV, TSV or xlsx table, an .npy, .npz or .mat file, a DeepMIMO "
    "folder, a saved .cranopt file, or - for standard input. Without it, or if it is a list of "
    "cells, a propagation model gives them for the positions of the cells and of any --ues."
)


# Returns the call that answers a command's question.
_Question = Callable[[_problem.Problem, dict[str, Any]], Callable[..., Any]]


def _command(
    *own: click.Parameter, main: str, searches: bool = True
) -> Callable[[Any], click.Command]:
    params = [
        _options.SOURCE,
        *own,
        _options.SEED,
        *_options.READING,
        *_options.NETWORK,
        *_options.SOLVING,
        *(_options.SEARCHING if searches else ()),
        *_drops.OPTIONS,
        *_options.OUTPUT,
    ]

    def declare(run: Any) -> click.Command:
        text = f"{inspect.cleandoc(run.__doc__ or '')}\n\n{_FILE}"
        return _options.Command(run.__name__, callback=run, params=params, help=text, main=main)

    return declare


def _with_ues(problem: _problem.Problem) -> _problem.Problem:
    """Refuse an idle site, for a command whose options name UEs."""
    if not problem.network.num_ues:
        raise empty_group(0)
    return problem


def _solver_options(problem: _problem.Problem, given: dict[str, Any]) -> dict[str, Any]:
    return {
        "association": problem.association,
        "load_limit": problem.load_limit,
        **{name: given[name] for name in ("method", "seed", "threads")},
        **_options.values(_options.SEARCHING, given),
    }


def _warn_of_weak_ues(problem: _problem.Problem) -> None:
    """Point to the weak UE, if one is why the network is infeasible."""
    # At a demand that fits, the shares show who takes the resources.
    with contextlib.suppress(CranoptError):
        fitted = problem.network.max_scaling(association=problem.association)
        for caution in _words.cautions(fitted):
            _terminal.warn(for_user(caution))


def _answer(
    given: dict[str, Any], question: _Question, task: str, *, needs_demand: bool = True
) -> tuple[Any, Reading]:
    """Read the files, and answer the question about them."""
    problems = list[_problem.Problem]()

    def pose(own: dict[str, Any]) -> tuple[Reading, Callable[..., Any]]:
        problems[:] = [problem := _problem.read(own, needs_demand=needs_demand)]
        return problem.reading, question(problem, own)

    try:
        return _drops.answer(given, pose, task, "Bounding" if given.get("certify") else None)
    except InfeasibleError:
        for problem in problems[:needs_demand]:
            _warn_of_weak_ues(problem)
        raise


def _unwatched(call: Callable[[], Any], progress: object) -> Any:
    return call()


def _loads(problem: _problem.Problem, given: dict[str, Any]) -> Callable[..., Any]:
    terms = {"load_limit": problem.load_limit, "threads": given["threads"], "saturate": True}
    return partial(_unwatched, partial(problem.network.loads, problem.association, **terms))


@_command(main="--demand --radio --ues --rrhs --load-limit --json --report", searches=False)
def loads(**given: Any) -> None:
    """Find each RRH's downlink load at the present demand.

    \b
    Example:
      cranopt loads gains.csv --demand 2Mbps --radio lte:20MHz:2x2

    An RRH that is asked for a load over 1 interferes as a full one, and carries a part of its
    traffic. That is a result, with a warning. If the loads would grow without bound but for that
    cap, the exit code is 3.
    """
    output = Output(given)
    state, reading = _answer(given, _loads, "Solving")
    overloaded = isinstance(state, State) and not state.feasible
    if overloaded:
        _terminal.warn(" ".join(_words.limits(state)))
    output.deliver(state, reading)
    if overloaded and state.peak_load > 1:
        try:
            state.network.loads(state.association, threads=given["threads"])
        except InfeasibleError as error:
            raise InfeasibleError(
                "if RRHs could send more than all the time, load would grow without bound; use "
                "max_scaling to find how much fits",
                error.rrhs,
            ) from None


def _optimization(problem: _problem.Problem, given: dict[str, Any]) -> Callable[..., Any]:
    network = _with_ues(problem).network
    group = [name for text in given["group"] for name in problem.ues.select(text, "--group")]
    options = _solver_options(problem, given)
    if given["method"] != "theorem-5":
        extras = {name: given[name] for name in ("certify", "compare_handover")}
        return partial(network.optimize, group or None, **extras, **options)
    if given["compare_handover"]:
        raise InputError("--method theorem-5 chooses no links; leave out --compare-handover")
    return partial(
        _unwatched, partial(_theorem5, network, group or None, given["certify"], options)
    )


@_command(
    option(
        "--group",
        "UES",
        "The UEs to scale: names or patterns such as 'bus*', between commas. Repeatable. "
        "Default: all.",
        multiple=True,
    ),
    _options.method("theorem-5"),
    option("--certify", bool, "Also find an upper bound on alpha, and the gap to it."),
    option("--compare-handover", bool, "Also find what handover alone would give, without CoMP."),
    main="--demand --radio --ues --rrhs --group --load-limit --certify --json --report --save",
)
def optimize(**given: Any) -> None:
    """Choose the CoMP links that let downlink demand grow the most.

    \b
    Example:
      cranopt optimize gains.csv --demand 2Mbps --radio lte:20MHz:2x2

    The answer is alpha, the largest factor on the group's demand that fits. Below 1, the demand
    as given does not fit.
    """
    Output(given).deliver(*_answer(given, _optimization, "Optimizing"))


def _theorem5(network: Network, group: Group, certify: bool, options: dict[str, Any]) -> Solution:
    """Run the paper's iteration on fixed links. The bound says what choosing them could add."""
    shared = {name: options[name] for name in ("association", "load_limit", "threads")}
    try:
        solution = network.max_scaling(group, method="theorem-5", **shared)
    except ConvergenceError:
        raise ConvergenceError(
            "Theorem 5's iteration does not settle here; --method fixed solves the same problem"
        ) from None
    if not certify:
        return solution
    choices = {name: options[name] for name in ("candidates", "keep_home", "max_cluster_size")}
    return bounded(solution, network.upper_bound(group, **shared, **choices))


@_command(
    option(
        "--priority",
        "UES=BUDGET",
        "A UE or a group and the peak load that it may add, such as ue7=0.05 or 'bus*=5%'. End it "
        "with @8Mbps for a ceiling on the rate. Repeat it, highest priority first. Default: the "
        "priority and budget columns of --ues.",
        multiple=True,
    ),
    _options.method(),
    option(
        "--total-time-limit",
        _options.SECONDS,
        "A limit on all steps together; the schedule is feasible all the same.",
        metavar="SECONDS",
    ),
    option("--certify", bool, "Also bound each step, and give the gap to the bound."),
    main="--priority --demand --radio --ues --rrhs --load-limit --json --report --save",
)
def enhance(**given: Any) -> None:
    """Raise the downlink rates of chosen UEs, in order of priority.

    \b
    Example:
      cranopt enhance gains.csv --demand 2Mbps --radio lte:20MHz:2x2 --priority screen=0.1

    Each priority gets the most that it can while the peak load stays within the initial peak plus
    the budgets so far.
    """
    Output(given, own_table="steps").deliver(*_answer(given, _enhancement, "Enhancing"))


def _enhancement(problem: _problem.Problem, given: dict[str, Any]) -> Callable[..., Any]:
    _with_ues(problem)
    priorities = [_names.priority(text, problem.ues) for text in given["priority"]]
    if priorities and problem.reading.priorities:
        _terminal.note("The --priority options replace the priorities in the UE table.")
    if not (priorities or problem.reading.priorities):
        raise InputError(
            f"there are no priorities; add --priority {problem.network.ue_names[0]}=0.05, or "
            "priority and budget columns to the table of --ues"
        )
    return partial(
        PriorityScheduler(problem.network, **_solver_options(problem, given)).enhance,
        priorities or problem.reading.priorities,
        time_limit_s=given["total_time_limit"],
        certify=given["certify"],
    )


@_command(
    _options.request(),
    _slices.OPTION,
    option(
        "--admission-limit",
        _options.PART,
        "The part of each RRH's load limit that minimums may fill.",
        metavar="X",
        default=1.0,
    ),
    option(
        "--slack",
        _options.PART,
        "The part of its possible rise that a request first leaves to those after it.",
        metavar="X",
        default=0.05,
    ),
    _options.method(),
    main="--request --demand --radio --ues --rrhs --admission-limit --time-limit --json --report "
    "--save",
)
def allocate(**given: Any) -> None:
    """Admit minimum downlink rates by priority; hand out the rest.

    \b
    Example, in which the screen comes before the phones, and any other UE keeps 1 Mbit/s:
      cranopt allocate gains.csv --radio lte:20MHz:2x2 --demand 1Mbps \\
          --request screen=4Mbps..20Mbps --request 'phone*=500kbps'

    A UE whose minimum does not fit is refused, which is a result and not an error. UEs in no
    request keep their demand.
    """
    output = Output(given, own_table="grants")
    output.deliver(*_answer(given, _allocation, "Allocating", needs_demand=False))


def _allocation(problem: _problem.Problem, given: dict[str, Any]) -> Callable[..., Any]:
    network = _with_ues(problem).network
    if not (requests := _slices.requests(given, problem.ues, problem.reading)):
        raise InputError(
            f"there are no requests; add --request {network.ue_names[0]}=1Mbps..5Mbps, or "
            "min_rate, max_rate and priority columns to the table of --ues"
        )
    options = _solver_options(problem, given)
    seconds, options["admission_limit"] = options.pop("time_limit_s"), given["admission_limit"]
    options["slices"] = _slices.slices(given["slice"], network.rrh_names)
    named = np.any([network.group_mask(each.ue) for each in requests], axis=0)
    if given["demand_bps"] is None and (
        idle := np.count_nonzero(~named & (network.demand_bps == 0))
    ):
        _terminal.note(
            f"No request or demand was given for {count(int(idle), 'UE')}; set --demand if they "
            "have any."
        )
    scheduler = PriorityScheduler(network, **options)
    return partial(scheduler.allocate, requests, slack=given["slack"], time_limit_s=seconds)
