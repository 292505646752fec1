"""Every kernel that this CPU runs, against the scalar one."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from cranopt import _core
from tests.networks import drop, thinned

KERNELS = _core.available_kernels()
PROGRAM = """
import pickle, sys, cranopt
results = []
for network in pickle.load(sys.stdin.buffer):
    links = network.strongest_association(2)
    fixed = network.max_scaling(association=links)
    slopes = fixed.explanation.d_alpha_d_demand
    found = network.optimize(effort=0.3).alpha
    results.append((fixed.alpha, fixed.load, fixed.sinr, slopes, found))
pickle.dump((cranopt.kernel(), results), sys.stdout.buffer)
"""


def _run(kernel, networks):
    return subprocess.run(
        [sys.executable, "-c", PROGRAM],
        input=pickle.dumps(networks),
        env=os.environ | {"CRANOPT_KERNEL": kernel},
        capture_output=True,
        check=True,
    )


@pytest.fixture(scope="module")
def answers():
    # Sizes on either side of a vector's width, and both linear solvers.
    networks = [drop(0, rrhs, ues) for rrhs, ues in [(1, 1), (3, 7), (4, 8), (13, 61)]]
    networks += [drop(1, 9, 30, max_spectral_efficiency=2), thinned(drop(2, 101, 403), 11)]
    outputs = [pickle.loads(_run(kernel, networks).stdout) for kernel in KERNELS]
    assert [name for name, _ in outputs] == KERNELS
    return dict(outputs)


@pytest.mark.parametrize("kernel", KERNELS[:-1])
def test_it_agrees_with_the_scalar_kernel(answers, kernel):
    for (*got, found), (*expected, scalar) in zip(answers[kernel], answers["scalar"], strict=True):
        for value, reference in zip(got, expected, strict=True):
            assert np.abs(value - reference).max() <= 1e-9 * np.abs(reference).max()
        # The scalar exponential differs in the fifth digit, which sends the walk another way.
        assert found == pytest.approx(scalar, rel=0.03)


@pytest.mark.parametrize("kernel", KERNELS[1:-1])
def test_the_vector_kernels_give_the_same_bits(answers, kernel):
    np.testing.assert_equal(answers[kernel], answers[KERNELS[0]])


@pytest.mark.parametrize("rank", range(len(KERNELS)))
@pytest.mark.parametrize("rows", [1, 4, 7])
def test_the_interference_product(rank, rows):
    rng = np.random.default_rng(0)
    matrix, load = rng.random((rows, 12)), rng.random(12)
    assert _core.dense_product(rank, matrix, load) == pytest.approx(matrix @ load, rel=1e-14)


def test_an_unknown_kernel_gets_a_warning_and_the_best():
    run = _run("avx9000", [])
    assert b"CRANOPT_KERNEL is 'avx9000'" in run.stderr
    assert pickle.loads(run.stdout)[0] == KERNELS[0]
