"""Tables of links: a row for each UE and an RRH that serves it."""

from typing import Any

from cranopt._errors import InputError
from cranopt.io import _headers, _numbers
from cranopt.io._headers import Element
from cranopt.io._table import Dialect, Table


def read_links(source: Any) -> list[tuple[str, str]]:
    """Return the (RRH name, UE name) of each row. Other columns are ignored."""
    table = Table(source, "links", Dialect(), None)

    def column(kind: Element) -> int:
        ranks = [_headers.name_rank(header or "", kind) for header in table.header]
        found = [(rank, k) for k, rank in enumerate(ranks) if rank is not None]
        if not found:
            raise InputError(
                f"{table.origin.label} has no column {kind!r}; links come from a saved result, or "
                "from a table with the columns 'ue' and 'rrh'"
            )
        return min(found)[1]

    rrh, ue = column("rrh"), column("ue")
    return [(_numbers.name(cells[rrh]), _numbers.name(cells[ue])) for _, cells in table]
