"""Links from one network, carried to another by name."""

import numpy as np

from cranopt._model.association import Association, labels_of, link_set
from cranopt._model.contents import engine_of, links_in, rrhs_of, ues_of
from cranopt._model.data import NetworkData
from cranopt._types import Ints


def pairs_by_name(network: NetworkData, links: Association) -> Ints | None:
    """Return the (RRH, UE) pairs that are still there, or `None` if the links go by position."""
    labels = labels_of(links)
    if labels is None:
        return None
    ues = ues_of(network).positions(labels.ues)
    # To or from an idle site, no name in common is no sign of a renaming.
    if (ues < 0).all() and len(ues) and network.num_ues:
        return None
    rrhs = rrhs_of(network).positions(labels.rrhs)
    if (rrhs < 0).all() and len(rrhs) == network.num_rrhs:
        rrhs = np.arange(len(rrhs))  # They were renamed.
    old = links.links
    pairs = np.column_stack([rrhs[old[:, 0]], ues[old[:, 1]]])
    kept: Ints = pairs[(pairs >= 0).all(axis=1)]
    return kept


def heard_of(network: NetworkData, links: Association) -> Association:
    """Return the links that carry a signal."""
    return links_in(network, engine_of(network).snr.heard(link_set(links)))


def completed(network: NetworkData, heard: Association, leave: Ints | None = None) -> Association:
    """Put each UE that has no link on its strongest RRH, unless it is in `leave`."""
    lacking = heard.cluster_size == 0
    if leave is not None:
        lacking[leave] = False
    if not lacking.any():
        return heard
    home = Association(engine_of(network).snr.home).links
    whole = Association.from_links(
        np.vstack([heard.links, home[lacking[home[:, 1]]]]), network.shape
    )
    return links_in(network, link_set(whole))


def carried(network: NetworkData, links: Association) -> Association | None:
    """Return the links in this network, or `None` if they go by position."""
    labels = labels_of(links)
    if labels is not None and labels[:2] == (network.rrh_names, network.ue_names):
        if labels.edited:
            return completed(
                network, heard_of(network, links), np.flatnonzero(links.cluster_size == 0)
            )
    elif (pairs := pairs_by_name(network, links)) is not None:
        links = Association.from_links(pairs, network.shape)
    else:
        return None
    # An RRH that has moved to another carrier can no longer join in.
    snr = engine_of(network).snr
    return completed(network, links_in(network, snr.on_one_carrier(snr.heard(link_set(links)))))
