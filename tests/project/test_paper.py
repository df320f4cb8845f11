import numpy as np
import pytest
from gnuradio import mailman as mm
from paper import syndrome_product


@pytest.mark.parametrize("name", ["hamming(15,11)", "golay23", "bch(15,7)", "rm(2,4)"])
def test_the_syndrome_product_picks_the_leaders_of_the_look_up(name, random):
    code = mm.Code.named(name)
    y = random.integers(0, 2, (3000, code.n), np.uint8)
    messages, margins = mm.Decoder(code, mm.Hard(), "syndrome").decode_with_reliability(y)
    ours, theirs = y ^ code.encode(messages), syndrome_product(code, y)
    np.testing.assert_array_equal(ours.sum(axis=1), theirs.sum(axis=1))
    # Where a coset has several lightest patterns, any of them is a leader.
    assert (margins > 0).sum() > 1000
    np.testing.assert_array_equal(ours[margins > 0], theirs[margins > 0])
