"""examples/product_code.py"""

import flow
import numpy as np
import product_code as example
import pytest
from companion import EXAMPLES, run_script
from gnuradio import fec
from gnuradio import mailman as mm


def test_each_step_lowers_the_errors():
    lines = run_script(EXAMPLES / "product_code.py").splitlines()[-4:]
    _, two, four, many, best = np.array([line.split() for line in lines], float).T
    assert (two > four).all() and four.sum() > 2 * many.sum()
    assert best.sum() < many.sum() and best[1] < 25 and best[-1] == 0


def test_a_small_product_is_decoded_nearly_as_by_ml():
    code = mm.Code.named("ebch(8,4)")
    whole = mm.Code.from_generator(np.kron(code.generator, code.generator))
    sent, llrs = example.transmit(code, 3000, 2)
    exact = mm.Decoder(whole, mm.LLR()).decode(llrs.reshape(-1, 64)).reshape(sent.shape)
    ours = example.decode(mm.Decoder(code, mm.LLR()), llrs)
    least, errors = ((each != sent).any(axis=(1, 2)).sum() for each in (exact, ours))
    assert least > 30 and errors == pytest.approx(least, 0.3)


def test_it_encodes_as_gr_fec_does(random):
    polynomial, messages = 0b1000111, random.integers(0, 2, (2, 26, 26), np.uint8)
    encoder = fec.encoder(fec.tpc_encoder_make([polynomial], [polynomial], 26, 26, 0, 0), 1, 1)
    [sink] = flow.through(messages.ravel(), encoder)
    ours = example.encode(mm.Code.from_polynomial(32, polynomial), messages)
    assert np.array_equal(sink.data(), ours.ravel())
