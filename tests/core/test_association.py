import pickle

import numpy as np
import pytest
from scipy import sparse

from cranopt import Association, InputError
from tests.networks import unit

MATRIX = np.array([[True, False, True], [False, True, True]])


def test_every_form_gives_an_equal_value():
    links = Association(MATRIX)
    forms = [
        Association(MATRIX.astype(float).tolist()),
        Association(sparse.csr_array(MATRIX)),
        Association(links.to_sparse()),
        Association.from_links([(1, 2), (0, 0), (1, 1), (0, 2), (0, 0)], (2, 3)),
        pickle.loads(pickle.dumps(links)),
    ]
    assert {links, *forms} == {links}
    assert (links.matrix == MATRIX).all()
    assert links != Association(~MATRIX)


def test_it_is_immutable():
    matrix = MATRIX.copy()
    links = Association(matrix)
    matrix[:] = False
    assert links.with_link(1, 0).without_link(0, 2).links.tolist() == [
        [0, 0],
        [1, 0],
        [1, 1],
        [1, 2],
    ]
    assert list(links.cluster_size) == [1, 1, 2]
    for array in (links.matrix, links.serving(2)):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_the_strongest_goes_by_received_power_and_skips_the_unheard():
    network = unit([[2, 1, 0], [1, 3, 1]], 1, power_per_rb_w=[3, 1])
    assert network.strongest_association().links.tolist() == [[0, 0], [0, 1], [1, 2]]
    assert list(network.strongest_association(5).cluster_size) == [2, 2, 1]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Association([1, 0]), "shape"),
        (lambda: Association([[0.5]]), "0.5 for RRH 0"),
        (lambda: Association([[np.nan]]), "nan"),
        (lambda: Association.from_links([(2, 0)], (2, 3)), "outside"),
        (lambda: Association(MATRIX).with_link(0, -1), "outside"),
        (lambda: Association(MATRIX).with_link([1, 2], 0), "links"),
        (lambda: Association(MATRIX).serving(3), "UE index"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()
