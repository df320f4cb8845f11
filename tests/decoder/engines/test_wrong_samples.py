"""Samples as people have them: unsigned, masked, or with gaps."""

import warnings

import numpy as np
import pytest
from gnuradio import mailman as mm
from samples import bpsk

HAMMING = mm.Code.named("hamming(7,4)")
WORD = HAMMING.encode([0, 1, 0, 0])
UNSIGNED = {"0/1 bits": WORD, "soft bytes": np.where(WORD, 200, 60).astype(np.uint8)}


@pytest.mark.parametrize("form", UNSIGNED)
@pytest.mark.parametrize("channel", [mm.AWGN(), mm.LLR(), mm.LLR(0), mm.ISI([1, 0.3])])
@pytest.mark.parametrize("engine", ["auto", "numba"])
def test_a_decoder_warns_once(form, channel, engine):
    decoder = mm.Decoder(HAMMING, channel, engine)
    decoder.decode(2.0 * WORD - 1)
    with pytest.warns(UserWarning, match=form) as caught:
        decoder.decode(np.vstack([np.zeros((5000, 7)), UNSIGNED[form]]))
        decoder.decode_list(UNSIGNED[form], 2)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "top, whole", [(1, False), (7, True), (15, True), (65535, True), (9, False)]
)
@pytest.mark.parametrize("sigma", [0, 0.3, 0.7])
def test_unsigned_soft_values_of_any_range(top, whole, sigma, random):
    y = top * (bpsk(random, HAMMING, 100, sigma)[1] / 2.5 + 0.5).clip(0, 1)
    with pytest.warns(UserWarning, match="unsigned soft values"):
        mm.Decoder(HAMMING, mm.AWGN()).decode(y.round() if whole else y)


def test_good_input_never_warns(random):
    y = bpsk(random, HAMMING, 2000, 0.5)[1]
    good = [
        (mm.AWGN(), [np.ones(7), np.zeros(7), np.full(7, np.nan), np.full(7, 127), np.sign(y)]),
        (mm.AWGN(), [*y[:300], *np.round(40 * y[:300]).clip(-127, 127), abs(y), 150 * abs(y)]),
        (mm.LLR(), [[np.inf, 1, 0, 1, 1, 1, 1], np.vstack([np.tile(WORD, (999, 1)), -y])]),
        (mm.AWGN(None, [0, 1]), [WORD]),
        (mm.AWGN(None, [0, 255]), [255.0 * WORD]),
        (mm.LogLikelihoods(), [np.eye(2)[WORD]]),
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for channel, arrays in good:
            decoder = mm.Decoder(HAMMING, channel)
            for array in arrays:
                assert decoder.decode(array).shape[-1] == 4


@pytest.mark.parametrize("q", [5, 16, 256])
@pytest.mark.parametrize("engine", ["auto", "mailman", "trellis", "numba"])
def test_nan_and_masks_erase_for_every_q(q, engine, random):
    code = mm.Code.named(f"rs(4,2,{q})")
    messages = np.vstack([[q - 1, q - 1], random.integers(0, q, (9, 2))])
    words = code.encode(messages)
    erased = random.permuted(np.tile([True, True, False, False], (10, 1)), axis=1)
    erased[0] = [False, False, True, True]
    masked = np.ma.array(np.where(erased, -7, words.astype(int)), mask=erased)
    for channel in [mm.Erasure(), mm.Erasure(crossover=0)] + [mm.Hard()] * (q < 256):
        decoder = mm.Decoder(code, channel, engine)
        for y in (np.where(erased, np.nan, words), masked, list(masked), words):
            decoded, margins = decoder.decode_with_reliability(y)
            assert decoded.tolist() == messages.tolist() and margins.min() >= 1


def test_what_cannot_hold_an_erasure_says_so():
    code = mm.Code.named("rs(4,2,256)")
    with pytest.raises(ValueError, match="use Erasure"):
        mm.Decoder(code, mm.Hard()).decode([np.nan, 0, 0, 0])
    with pytest.raises(ValueError, match="messages: it has masked entries"):
        code.encode(np.ma.array([1, 2], mask=[0, 1]))


def test_an_mds_code_over_bytes_fails_only_past_its_distance():
    [rates] = mm.simulate(mm.Code.named("rs(4,2,256)"), mm.Erasure(), [0.5], errors=1000)
    assert rates.fer == pytest.approx(5 / 16, rel=0.1)


@pytest.mark.parametrize("channel", [mm.AWGN(), mm.LLR(), mm.AWGN(None, [-1 + 0j, 1])])
def test_a_mask_erases_soft_samples_in_a_long_array(channel, random):
    messages, y = bpsk(random, HAMMING, 200_000)
    y[:, :2] *= -50
    masked = np.ma.array(y, mask=abs(y) > 1).reshape(2, -1, 7)
    decoded = mm.Decoder(HAMMING, channel).decode(masked)
    np.testing.assert_array_equal(decoded.reshape(-1, 4), messages)
