import pickle

import numpy as np
import pytest
import scipy.sparse
from gnuradio import mailman as mm
from samples import bits

H = [bits(row) for row in ("1001011", "0101110", "0010111")]


def test_last_first_and_listed(random):
    code = mm.Code.from_parity_check(H, message_positions="last")
    assert mm.Decoder(code, mm.Hard()).decode(bits("1101000")).tolist() == [1, 0, 0, 0]
    assert pickle.loads(pickle.dumps(code)).message_positions == [3, 4, 5, 6]
    messages = random.integers(0, 2, (20, 4))
    for given, places in [("first", [0, 1, 2, 3]), ([6, 3, -2, 4], [6, 3, 5, 4])]:
        code = mm.Code.from_parity_check(H, 2, given)
        words = code.encode(messages)
        assert code.message_positions == places and (words[:, places] == messages).all()
        assert not (words @ np.transpose(H) % 2).any()


@pytest.mark.parametrize(
    "positions, cause",
    [
        ([0, 1, 2], "it has 3, but the code has k=4"),
        ([0, 3, 5, 6], "a parity check ties position"),
        ([0, 1, 1, 2], "twice"),
        ([0, 1, 2, 7], "message_positions=7"),
        ("middle", "first, last"),
        (4, "must be a list"),
    ],
)
def test_positions_that_cannot_be(positions, cause):
    with pytest.raises(ValueError, match=cause):
        mm.Code.from_parity_check(H, message_positions=positions)


@pytest.mark.parametrize(
    "form",
    [
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        scipy.sparse.lil_matrix,
        lambda _: ["1001011", "0101110", "0010111"],
        lambda _: ["0b1001011", "0b101110", "0b10111"],
    ],
)
def test_other_forms_of_a_matrix(form):
    assert mm.Code.from_generator(form(np.array(H))).generator.tolist() == np.array(H).tolist()
    assert mm.Code.from_parity_check(form(np.array(H))).k == 4
    assert mm.Code.from_codewords(form(np.array(H))).size == 3
