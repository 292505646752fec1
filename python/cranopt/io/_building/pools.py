"""A network's pools, from the columns of its RRH table."""

from collections import defaultdict

import numpy as np

from cranopt import _text
from cranopt._errors import InputError, warn
from cranopt._model.limits import Pool
from cranopt.io._building.assembly import Assembly
from cranopt.io._meaning.headers import key


def _found(assembly: Assembly, role: str, field: str) -> dict[str, Pool]:
    """Return the pools of one column that have a capacity in another. One row may give it."""
    rrhs, capacity = assembly.arguments["rrh_names"], assembly.column("rrh", f"pool_{field}")
    rows = defaultdict(list)
    for row, name in enumerate(assembly.tables["rrh"].pools.get(role) or [None] * len(rrhs)):
        rows[name].append(row)
    if len(strays := [row for row in rows.pop(None, ()) if not np.isnan(capacity[row])]):
        who = _text.named("RRH", (rrhs[row] for row in strays), "has")
        raise InputError(f"{who} a pool_{field} but no pool; name one in a column {role!r}")
    pools = {}
    for name, own in rows.items():
        given = np.unique(capacity[own][~np.isnan(capacity[own])]).tolist()
        if len(given) > 1:
            raise InputError(
                f"the rows of pool {name!r} give it a pool_{field} of {given[0]:g} and of "
                f"{given[1]:g}; give the capacity of the whole pool, once or alike in each row"
            )
        if given:
            pools[str(name)] = Pool(str(name), [rrhs[row] for row in own], **{field: given[0]})
    return pools


def settle(assembly: Assembly) -> None:
    """Add the table's pools. They replace a saved network's of the same names."""
    named = assembly.tables["rrh"].pools
    role = "traffic_pool" if "traffic_pool" in named else "pool"
    pools = _found(assembly, "pool", "load")
    for name, pool in _found(assembly, role, "traffic_bps").items():
        own = f"{name} traffic" if name in pools else name
        pools[own] = Pool(own, pool.rrhs, traffic_bps=pool.traffic_bps)
    listed = dict.fromkeys(name for column in named.values() for name in column if name)
    first: dict[str, str] = {}
    for name in listed:
        if (other := first.setdefault(key(name), name)) != name:
            warn(
                f"The pools {other!r} and {name!r} are kept apart. If they are one, spell it alike."
            )
    if idle := [name for name in listed if name not in pools]:
        warn(
            f"The RRH table names {_text.named('pool', idle)} without a capacity, which limits "
            "nothing. Give one in a column 'pool_load' or 'pool_traffic_mbps'."
        )
    if pools:
        saved = {pool.name: pool for pool in assembly.arguments.get("pools", ())}
        assembly.arguments["pools"] = list((saved | pools).values())
