"""Links and limits as users give them, in the form that the solvers take."""

import numbers
import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from cranopt import _checks
from cranopt._engine import NO_SIGNAL, Candidates, LinkSet
from cranopt._errors import InputError
from cranopt._model import carry
from cranopt._model.association import Association, labels_of, link_set
from cranopt._model.contents import engine_of, links_in, rrhs_of, ues_of
from cranopt._model.data import NetworkData
from cranopt._model.limits import LEAST_LOAD
from cranopt._model.names import check_axes, pick
from cranopt._solve.options import Options
from cranopt._text import named
from cranopt._types import Floats, Links, Matrix


def _check_shape(network: NetworkData, shape: tuple[int, int], what: str) -> None:
    if shape != network.shape:
        hint = "; it looks transposed" if shape == network.shape[::-1] else ""
        raise InputError(f"{what} has shape {shape}, but the network is {network.shape}{hint}")


def check_not_a_result(given: Any) -> None:
    """Refuse a result that is passed in place of its links."""
    if isinstance(getattr(given, "association", None), Association):
        raise InputError(
            f"expected links, not the whole {type(given).__name__}; pass its .association"
        )


def listed_pairs(network: NetworkData, serving: Mapping[Any, Any]) -> list[tuple[int, int]]:
    """Return the (RRH, UE) pairs of a mapping from a UE to one RRH or several."""
    return [
        (network.rrh_index(rrh), network.ue_index(ue))
        for ue, rrhs in serving.items()
        for rrh in (rrhs if _checks.is_collection(rrhs) else [rrhs])
    ]


def _by_name(network: NetworkData, serving: Mapping[Any, Any]) -> Association:
    """Serve each listed UE from its RRHs, and any other from its strongest."""
    chosen = listed_pairs(network, serving)
    listed = np.array([network.ue_index(ue) for ue in serving], dtype=int)
    given = _heard(network, Association.from_links(chosen, network.shape))
    return carry.completed(network, given, leave=listed)


def _heard(network: NetworkData, given: Association) -> Association:
    """Leave out the links that carry no signal, unless a UE with demand has no other."""
    heard = carry.heard_of(network, given)
    if heard.num_links < given.num_links:
        deaf = (heard.cluster_size == 0) & (given.cluster_size > 0) & (network.demand_bps > 0)
        if deaf.any():
            raise InputError(
                NO_SIGNAL.format(named("UE", pick(network.ue_names, np.flatnonzero(deaf))))
            )
    return heard


def association(network: NetworkData, given: Links) -> Association:
    """Return the association to use, less links that carry no signal. `None` is the strongest."""
    if given is None:
        return links_in(network, engine_of(network).snr.home)
    links = _given(network, given)
    if network.carrier is not None:
        kept = Association(engine_of(network).snr.on_one_carrier(link_set(links)))
        if len(split := np.flatnonzero(kept.cluster_size < links.cluster_size)):
            raise InputError(
                f"{named('UE', pick(network.ue_names, split), 'has')} links on several carriers; "
                "a UE uses one at a time"
            )
    return links


def _given(network: NetworkData, given: Links) -> Association:
    check_not_a_result(given)
    if isinstance(given, Mapping):
        return _by_name(network, given)
    if isinstance(given, str | os.PathLike):
        raise InputError(
            f"expected links, not {given!r}; for a file, pass io.load(...).association"
        )
    check_axes(given, rrhs_of(network), ues_of(network), "the association")
    links = given if isinstance(given, Association) else Association(given)
    if (by_name := carry.carried(network, links)) is not None:
        return by_name
    unnamed = ", which has no UE's name in common with the network," if labels_of(links) else ""
    _check_shape(network, links.shape, f"the association{unnamed}")
    return _heard(network, links)


def _offered(network: NetworkData, given: int | Matrix) -> LinkSet:
    """Return the links that a count, a mask or `None` allows, less those not heard."""
    if isinstance(given, str) and given == "all":
        given = None
    if given is None or isinstance(given, numbers.Number | str):
        count = network.num_rrhs if given is None else _checks.integer(given, "candidates")
        return engine_of(network).snr.strongest(count)
    if (
        isinstance(given, Association)
        and (pairs := carry.pairs_by_name(network, given)) is not None
    ):
        given = Association.from_links(pairs, network.shape)
    check_axes(given, rrhs_of(network), ues_of(network), "the mask of candidates")
    links = link_set(given, "candidates")
    _check_shape(network, links.shape, "the mask of candidates")
    return engine_of(network).snr.heard(links)


@lru_cache(maxsize=16)
def _uniform_limit(limit: float, count: int) -> Floats:
    return _checks.frozen(np.full(count, _checks.number(limit, "load_limit", most=1)))


def load_limit(network: NetworkData, given: Any, *, zero: bool = False) -> Floats:
    """Return a limit for each RRH."""
    if type(given) is float and given >= LEAST_LOAD:
        return _uniform_limit(given, network.num_rrhs)
    given = rrhs_of(network).spread(given, 1.0)
    limit = _checks.vector(given, "load_limit", "RRH", network.rrh_names, most=1, zero=zero)
    if (least := limit.min(where=limit > 0, initial=1)) < LEAST_LOAD:
        raise InputError(f"load_limit must be {'0 or ' * zero}at least 1e-12, not {least:g}")
    return limit


def candidates(network: NetworkData, start: Association, options: Options) -> Candidates:
    """Return the serving sets that a method may choose from."""
    largest = options.max_cluster_size or network.num_rrhs
    if options.max_cluster_size and len(over := np.flatnonzero(start.cluster_size > largest)):
        raise InputError(
            f"{named('UE', pick(network.ue_names, over), 'starts')} with more than {largest} "
            "serving RRHs; raise max_cluster_size or start from a smaller association"
        )
    return Candidates(
        gains=engine_of(network).snr,
        start=link_set(start),
        offered=_offered(network, options.candidates),
        keep_home=options.keep_home,
        max_cluster=largest,
        max_changes=options.max_changes,
    )
