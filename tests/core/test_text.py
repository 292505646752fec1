import pytest

from cranopt import InputError, Network


@pytest.mark.parametrize(
    ("gain", "words"), [([1e-9, 0, 1e-9], "UE 'b' has"), ([0, 0, 1e-9], "UEs 'a', 'b' have")]
)
def test_a_sentence_agrees_with_the_number_of_names(gain, words):
    with pytest.raises(InputError, match=words):
        Network.from_arrays([gain], demand_bps=1, ue_names=["a", "b", "c"])
