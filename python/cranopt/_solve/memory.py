"""What a controller carries from tick to tick, by name."""

import dataclasses
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from cranopt._errors import InputError
from cranopt._model import carry
from cranopt._model.association import Association, labels_of, link_set
from cranopt._model.contents import engine_of, limits_of, links_in, rrhs_of, ues_of
from cranopt._model.data import NetworkData
from cranopt._model.names import check_axes
from cranopt._solve.arguments import check_not_a_result, listed_pairs
from cranopt._types import Bools, Floats, Ints

STRANGER = np.array(
    [(False, 0, -np.inf, -np.inf)],
    [("admitted", bool), ("place", np.int64), ("moved_s", float), ("evicted_s", float)],
)


@dataclass(frozen=True)
class Memory:
    """What a tick leaves. The arrays go by the names that the links remember."""

    links: Association
    ues: Any  # (UE,), as `STRANGER`. A `place` stands for the links that the tick found it on.
    limits: tuple[tuple[int, str], ...] = ()
    # Each RRH's load, and then each limit's price; 0 if it is unknown. Those of any slices come
    # last, and are kept only while the limits stay.
    quote: Floats = dataclasses.field(default_factory=lambda: np.zeros(0))
    time_s: float = -1.0
    ticks: int = 0
    digest: int = 0  # Of the tick's input.
    calm: int = 0  # How many ticks in a row were free to choose links for that input.

    @classmethod
    def blank(cls, network: NetworkData) -> "Memory":
        """Return the memory before the first tick."""
        return cls(_links(network, []), STRANGER.repeat(network.num_ues))

    def resumed(
        self, network: NetworkData, previous: Association
    ) -> tuple["Memory", Association, Bools]:
        """Return this memory in a network whose UEs are on `previous`, and a tick's first links.

        With them comes who has no links worth keeping.
        """
        known = self._of(network)
        told = previous is not self.links
        links = _usable(network, previous) if told else known.links
        start = carry.completed(network, links)
        ues, place = known.ues, _places(network, start)
        ues["moved_s"][(place != ues["place"]) & (ues["place"] != 0)] = self.time_s
        ues["place"] = place
        if told and links != known.links:
            known = dataclasses.replace(known, calm=0)
        # No link has been chosen until there are prices.
        chosen = told or known.quote[network.num_rrhs :].any()
        return known, start, (links.cluster_size == 0) | (not chosen)

    def waits(self, since: str, wait_s: float, now_s: float) -> Bools:
        """Return the UEs for which it is under `wait_s` since one of their times."""
        found: Bools = (self.ues[since] <= now_s) & (now_s < self.ues[since] + wait_s)
        return found

    def _of(self, network: NetworkData) -> "Memory":
        """Return what is known of a network's RRHs and UEs, less the links that it cannot have."""
        labels = labels_of(self.links)
        assert labels is not None
        ues, quote = self.ues.copy(), self.quote
        if labels.ues != network.ue_names:
            ues, rows = STRANGER.repeat(network.num_ues), ues_of(network).positions(labels.ues)
            ues[rows[rows >= 0]] = self.ues[rows >= 0]
        if (limits := limits_of(network).keys) != self.limits:
            place = {key: k for k, key in enumerate(self.limits)}
            old = np.array([place.get(key, -1) for key in limits])
            load, price = (np.append(part, 0) for part in np.split(quote, [len(labels.rrhs)]))
            quote = np.concatenate([load[old[: network.num_rrhs]], price[old]])
        links = _usable(network, self.links)
        if not links.num_links:  # The prices were those of other UEs.
            quote = np.zeros_like(quote)
        return dataclasses.replace(self, links=links, ues=ues, limits=limits, quote=quote)


def _links(network: NetworkData, pairs: Any) -> Association:
    return links_in(network, link_set(Association.from_links(pairs, network.shape)))


def _by_name(network: NetworkData, links: Association) -> Association:
    labels = labels_of(links)
    assert labels is not None
    if labels[:2] == (network.rrh_names, network.ue_names):
        return links
    rrhs, ues = rrhs_of(network).positions(labels.rrhs), ues_of(network).positions(labels.ues)
    pairs = np.column_stack([rrhs[links.links[:, 0]], ues[links.links[:, 1]]])
    return _links(network, pairs[(pairs >= 0).all(axis=1)])


def _usable(network: NetworkData, links: Association) -> Association:
    """Return those of some named links that a network can have."""
    snr = engine_of(network).snr
    return links_in(network, snr.on_one_carrier(snr.heard(link_set(_by_name(network, links)))))


def whereabouts(network: NetworkData, given: Any, last: Association) -> Association:
    """Return a user's links with names. A mapping leaves the other UEs on the `last`."""
    if isinstance(given, Mapping):
        told = listed_pairs(network, given)
        others = _by_name(network, last).links
        others = others[~network.group_mask(list(given))[others[:, 1]]]
        return _links(network, [*told, *others])
    check_not_a_result(given)
    check_axes(given, rrhs_of(network), ues_of(network), "the association")
    links = Association(given)
    labels = labels_of(links)
    if labels and (not labels.ues or (ues_of(network).positions(labels.ues) >= 0).any()):
        return links
    if links.shape != network.shape:
        raise InputError(
            f"the association has shape {links.shape}, but the network is {network.shape}"
        )
    return links_in(network, link_set(links))


def _places(network: NetworkData, links: Association) -> Ints:
    """Return a number for each UE's RRHs that does not depend on their order; 0 if it has none."""
    codes = np.array([zlib.crc32(name.encode(errors="replace")) + 1 for name in network.rrh_names])
    rrhs, ues = links.links.T
    return np.bincount(ues, codes[rrhs], network.num_ues).astype(np.int64)
