"""The operators of a network's RRHs and UEs, from what the tables call them."""

from itertools import chain

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt.io._building.assembly import Assembly
from cranopt.io._meaning.cell_identity import operators
from cranopt.io._meaning.options import flag


def settle(assembly: Assembly, *, shared: bool) -> None:
    """Keep each UE with its operator, if there are several and their networks are not shared."""
    arguments, tables = assembly.arguments, (assembly.tables["rrh"], assembly.tables["ue"])
    saved = arguments.pop("operator", None), arguments.pop("ue_operator", None)
    given = (t.operator or own or [None] * t.size for t, own in zip(tables, saved, strict=True))
    names = [name or None for name in operators([name or "" for name in chain(*given)])]
    rrhs, ues = names[: tables[0].size], names[tables[0].size :]
    known = [name for name in dict.fromkeys(rrhs) if name]
    if shared or (len({*names} - {None}) < 2 and not saved[0]):
        return
    if not known:
        warn("The UEs have operators, but the RRHs have none, so every RRH serves every UE.")
        return
    listed = ues if tables[1].operator else []
    if strangers := [name for name in dict.fromkeys(listed) if name and name not in known]:
        raise InputError(
            f"the UEs' {_text.named('operator', strangers, 'has')} no RRH; the RRHs belong to "
            f"{_text.listing(known)}. Use those names, or set {flag('shared_networks')}"
        )
    arguments.update(operator=rrhs, ue_operator=ues)
    default = "" if all(ues) else ", which is that of its strongest RRH unless a table says"
    assembly.notes.append(
        f"The RRHs belong to {_text.named('operator', known)}. Each UE stays with its own"
        f"{default}; {flag('shared_networks')} lifts that."
    )
    if not all(rrhs):
        who = assembly.pick("rrh", [not name for name in rrhs], "has")
        assembly.notes.append(f"{who} no operator, and may serve the UEs of all.")
