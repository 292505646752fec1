"""The slot simulator against closed forms, plain linear algebra and Sionna's records."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from validation.slots import simulator, single_cell
from validation.slots.simulator import Setup

SYMBOLS_PER_S = simulator.SLOT_SYMBOLS / simulator.SLOT_S
SHANNON = Setup(link="curve", curve=(1, 1, 99), csi_correlation=1, phase_bits=32, warmup=200)
STEADY = replace(SHANNON, fading=False, warmup=1500)
ENDLESS_BPS = 1e11


def bits(snr, setup, links=None):
    """What the first UE gets for each symbol, when no queue is ever empty."""
    snr = np.atleast_2d(snr)
    links = np.ones(snr.shape, bool) if links is None else links
    return simulator.play(snr, links, ENDLESS_BPS, setup).delivered_bps[0, 0] / SYMBOLS_PER_S


def mean_bits(snr, density):
    return integrate.quad(lambda x: np.log2(1 + snr * x) * density(x), 0, np.inf)[0]


def test_a_steady_cell_carries_the_harmonic_sum():
    snr, demand_bps = np.array([[1.0, 10, 300]]), np.array([1e6, 2e6, 5e6])
    expected = SYMBOLS_PER_S / (demand_bps / np.log2(1 + snr)).sum()
    found, run = simulator.capacity(snr, snr > 0, demand_bps, STEADY)
    assert found == pytest.approx(expected, rel=0.003)
    assert run.share.sum() == pytest.approx(1)


def test_two_steady_cells_interfere_only_on_the_groups_that_they_use():
    snr, rate_bps = np.array([[30.0, 10], [10, 30]]), 25e6

    def excess(load):
        return (
            load * (load * np.log2(1 + 30 / 11) + (1 - load) * np.log2(31))
            - rate_bps / SYMBOLS_PER_S
        )

    run = simulator.play(snr, np.eye(2), rate_bps, replace(STEADY, groups=100))
    assert run.delivered_bps[0] == pytest.approx(rate_bps, rel=0.003)
    # The scheduler cannot know which groups will be quiet, and now and then takes one too many.
    assert run.share[0] == pytest.approx(optimize.brentq(excess, 0, 0.75), rel=0.03)


def test_steady_joint_signals_add_as_amplitudes_and_take_the_band_of_each_rrh():
    assert bits([[4.0], [9.0]], STEADY) == pytest.approx(np.log2(1 + 25), rel=1e-5)
    ring = np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1]])
    found, _ = simulator.capacity(ring * 4.0, ring, 1e6, STEADY)
    # Any two of the three UEs have an RRH in common, so they take turns.
    assert found * 1e6 == pytest.approx(SYMBOLS_PER_S * np.log2(17) / 3, rel=0.003)


@pytest.mark.parametrize("phase_bits", [0, 2])
def test_phase_errors_cost_what_their_mean_cosine_says(phase_bits):
    weak = replace(STEADY, phase_bits=phase_bits)
    expected = 1e-4 * (2 + 2 * np.sinc(2.0**-phase_bits)) / np.log(2)
    assert bits([[1e-4], [1e-4]], weak) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("antennas", [(1, 1), (4, 1), (32, 1), (1, 4)])
def test_antennas_at_one_end_give_a_gamma_distributed_snr(antennas):
    expected = mean_bits(5, stats.gamma(max(antennas)).pdf)
    assert bits(5.0, replace(SHANNON, antennas=antennas)) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("antennas", [(2, 2), (4, 2), (4, 4), (32, 4)])
def test_all_layers_carry_the_capacity_of_the_wishart_eigenvalues(antennas):
    many, few = antennas

    def density(x):
        orders = np.arange(few)
        weights = special.factorial(orders) / special.factorial(orders + many - few)
        squares = special.eval_genlaguerre(orders, many - few, x) ** 2
        return weights @ squares * x ** (many - few) * np.exp(-x)

    setup = replace(SHANNON, antennas=antennas, layers=few, adapts_rank=False)
    assert bits(20.0, setup) == pytest.approx(mean_bits(20 / few, density), rel=0.01)


def test_the_scheduler_gives_each_group_to_the_best_of_equal_ues():
    best_of_8 = mean_bits(3, lambda x: 8 * np.exp(-x) * (1 - np.exp(-x)) ** 7)
    run = simulator.play(np.full((1, 8), 3.0), np.ones((1, 8)), ENDLESS_BPS, SHANNON)
    assert run.delivered_bps.sum() / SYMBOLS_PER_S == pytest.approx(best_of_8, rel=0.01)


@pytest.mark.parametrize(("antennas", "layers"), [((2, 2), 1), ((4, 2), 2), ((4, 4), 4)])
def test_joint_aged_and_interfered_layers_against_whole_matrices(antennas, layers):
    rng, kept, count = np.random.default_rng(0), 0.9, 20_000
    snr = np.array([40.0, 15, 10])

    def normal(*shape):
        return (rng.normal(size=(count, *shape)) + 1j * rng.normal(size=(count, *shape))) / 2**0.5

    def adjoint(matrix):
        return matrix.conj().swapaxes(1, 2)

    lead, helper, other = (normal(*antennas[::-1]) for _ in snr)
    towards, _, beams = np.linalg.svd(lead, full_matrices=False)
    aimed, triangle = np.linalg.qr(adjoint(helper) @ towards)
    aimed = aimed * np.sign(np.diagonal(triangle, axis1=1, axis2=2).real)[:, None]
    signal = sum(
        np.sqrt(own / layers)
        * (kept * channel + np.sqrt(1 - kept**2) * normal(*antennas[::-1]))
        @ sent[..., :layers]
        for own, channel, sent in ((snr[0], lead, adjoint(beams)), (snr[1], helper, aimed))
    )
    noise = np.eye(antennas[1]) + snr[2] / layers * other[..., :layers] @ adjoint(
        other[..., :layers]
    )
    error = np.linalg.inv(np.eye(layers) + adjoint(signal) @ np.linalg.solve(noise, signal))
    expected = -np.log2(np.diagonal(error, axis1=1, axis2=2).real).sum(axis=1).mean()

    setup = replace(
        SHANNON, antennas=antennas, layers=layers, adapts_rank=False, csi_correlation=kept
    )
    found = bits(np.c_[snr, [0, 0, 1]], setup, links=[[1, 0], [1, 0], [0, 1]])
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("snr_db", "rank"), [(-12, 1), (2, 2), (16, 3), (35, 4)])
def test_rank_adaptation_does_as_well_as_the_best_fixed_rank(snr_db, rank):
    setup, snr = Setup(antennas=(4, 4), layers=4, warmup=400, slots=1500), 10 ** (snr_db / 10)
    fixed = [bits(snr, replace(setup, layers=n, adapts_rank=False)) for n in (1, 2, 3, 4)]
    assert np.argmax(fixed) + 1 == rank
    assert bits(snr, setup) == pytest.approx(max(fixed), rel=0.03)


def test_the_outer_loop_keeps_a_tenth_of_the_blocks_failing():
    run = simulator.play([[10.0, 3], [2, 20]], np.eye(2), ENDLESS_BPS, Setup())
    assert run.block_errors[0] == pytest.approx(0.1, abs=0.005)


def test_minimums_are_served_first_in_each_period():
    snr, links = np.full((2, 1, 2), 3.0), np.ones((2, 1, 2))
    least_bps = 0.8 * 2 * SYMBOLS_PER_S * np.eye(2)
    run = simulator.play(snr, links, ENDLESS_BPS, replace(STEADY, warmup=0), min_rate_bps=least_bps)
    assert (run.delivered_bps >= 0.995 * least_bps).all()
    assert run.delivered_bps.sum(axis=1) == pytest.approx(2 * SYMBOLS_PER_S)


def test_single_cells_agree_with_sionna():
    found = single_cell.recorded()
    assert {each.setup.layers for each in found} == {1, 2, 4}
    for each in found:
        assert each.ours == pytest.approx(each.sionna, rel=single_cell.TOLERANCE)


@pytest.mark.parametrize(
    ("snr", "links", "rate_bps", "part"),
    [
        ([[np.nan]], [[1]], 1, "finite"),
        ([[1.0]], [[0]], 1, "needs a link"),
        ([[1.0]], [[1]], -1, "at least its minimum"),
    ],
)
def test_bad_input_is_refused(snr, links, rate_bps, part):
    with pytest.raises(ValueError, match=part):
        simulator.play(snr, links, rate_bps, Setup())
