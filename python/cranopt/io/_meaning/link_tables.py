"""Tables of links: a row for each UE and an RRH that serves it."""

from typing import Any

from cranopt._errors import InputError
from cranopt.io._formats import spelling
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table


def read_links(source: Any, options: ReadOptions) -> list[tuple[str, str]]:
    """Return the (RRH name, UE name) of each row. Other columns are ignored."""
    table = Table(source, "links", options, "association")
    rrh, ue = table.name_column("rrh"), table.name_column("ue")
    if rrh is None or ue is None:
        raise InputError(
            f"{table.origin.label} has no column {'rrh' if rrh is None else 'ue'!r}; links come "
            "from a saved result, or from a table with the columns 'ue' and 'rrh'"
        )
    return [(spelling.name(cells[rrh]), spelling.name(cells[ue])) for _, cells in table]
