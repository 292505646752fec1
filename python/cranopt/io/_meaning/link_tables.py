"""Tables of links: a row for each UE and an RRH that serves it."""

from typing import Any

from cranopt._errors import InputError
from cranopt.io._formats import spelling
from cranopt.io._meaning import headers
from cranopt.io._meaning.headers import Element
from cranopt.io._meaning.options import ReadOptions
from cranopt.io._meaning.table import Table


def read_links(source: Any, options: ReadOptions) -> list[tuple[str, str]]:
    """Return the (RRH name, UE name) of each row. Other columns are ignored."""
    table = Table(source, "links", options)

    def column(kind: Element) -> int:
        ranks = [headers.name_rank(header or "", kind) for header in table.header]
        found = [(rank, k) for k, rank in enumerate(ranks) if rank is not None]
        if not found:
            raise InputError(
                f"{table.origin.label} has no column {kind!r}; links come from a saved result, or "
                "from a table with the columns 'ue' and 'rrh'"
            )
        return min(found)[1]

    rrh, ue = column("rrh"), column("ue")
    return [(spelling.name(cells[rrh]), spelling.name(cells[ue])) for _, cells in table]
