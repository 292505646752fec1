"""What `optimize` says of handover alone."""

import itertools

import numpy as np
import pytest

from cranopt import Association, InputError
from tests.networks import drop, unit

SNR = np.array([[30.0, 25, 20, 18, 2], [9, 14, 16, 17, 40]])


@pytest.mark.parametrize("method", ["search", "exact", "fixed"])
def test_it_is_the_best_choice_of_one_rrh_for_each_ue(method):
    network = unit(SNR, 0.3)
    each = (np.eye(2, dtype=bool)[:, list(at)] for at in itertools.product((0, 1), repeat=5))
    best = max(network.max_scaling(association=links).alpha for links in each)
    found = network.optimize(method=method, compare_handover=True, min_gain=0)
    assert found.handover_alpha == pytest.approx(best)
    assert best > found.start_alpha


def test_it_leaves_the_answer_as_it_was_and_gives_its_share():
    network, seen = drop(0), []
    plain = network.optimize(effort=0.1)
    found = network.optimize(effort=0.1, compare_handover=True, progress=seen.append)
    assert (plain.handover_alpha, plain.handover_share) == (None, None)
    assert found.association == plain.association
    rise = found.alpha - found.start_alpha
    assert found.start_alpha + found.handover_share * rise == pytest.approx(found.handover_alpha)
    assert "by handover alone" in str(found)
    fractions = [each.fraction for each in seen]
    assert fractions == sorted(fractions)


def test_it_starts_from_the_homes_of_a_start_with_comp():
    network = unit(SNR, 0.3)
    joint = network.optimize(association=Association(SNR > 0), compare_handover=True)
    assert joint.handover_alpha == network.optimize(compare_handover=True).handover_alpha


def test_it_is_zero_if_the_others_need_comp():
    found = unit([[1.0, 50], [1.0, 50]], [1.5, 0.1]).optimize([1], compare_handover=True)
    assert (found.handover_alpha, found.handover_share) == (0, None)


def test_the_option_is_a_flag():
    with pytest.raises(InputError, match="compare_handover"):
        unit(SNR, 0.3).optimize(compare_handover="no")
