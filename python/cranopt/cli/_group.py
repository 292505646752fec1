"""The command that holds the others."""

import click

import cranopt
from cranopt.cli import (
    _commands,
    _demo,
    compare,
    control,
    inspect,
    reproduce,
    scenario,
    sleep,
    study,
)


@click.group(
    "cranopt",
    commands=[
        _demo.demo,
        inspect.command,
        _commands.loads,
        _commands.optimize,
        _commands.allocate,
        _commands.enhance,
        control.command,
        sleep.command,
        compare.command,
        scenario.command,
        study.command,
        reproduce.command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit codes: 0 success, 2 bad input, 3 infeasible network.",
)
@click.version_option(
    cranopt.__version__,
    message=f"%(prog)s %(version)s ({cranopt.kernel()} kernel)",
    help="Show the version and the SIMD kernel in use, and exit.",
)
def group() -> None:
    """Downlink loads, capacity, CoMP links and rates by priority for cloud RANs.

    To see it work, run "cranopt demo allocate".
    """
