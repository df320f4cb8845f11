"""Quick passes settle most frames. They must know which ones they cannot."""

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from gnuradio.mailman._decoder import _native

NAMES = [
    "golay24",
    "rds(C)",
    "3gpp(11)",
    "lte20(13)",
    "ieee802154",
    "nordstrom_robinson",
    "parity(9)",
]


def book_of(name):
    code = mm.Code.named(name)
    return (code, code.codewords()) if not code.is_linear else reference.with_book(name)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("positive", [1, 0])
def test_close_calls(name, positive, instruction_set, random):
    """The best two words lie from 10^-6 to 10^-1 apart, at any level, beside huge samples."""
    code, words = book_of(name)
    signs = 2.0 * words - 1
    y = signs[random.integers(0, len(words), 300)] + random.normal(0, 0.7, (300, code.n))
    scores = y @ signs.T
    second, first = np.argpartition(scores, -2)[:, -2:].T
    apart = signs[first] - signs[second]
    wanted = random.choice([-1, 1], 300) * 10 ** random.uniform(-6, -1, 300)
    y += apart * ((wanted - (y * apart).sum(axis=1)) / (apart**2).sum(axis=1))[:, None]
    y[200:, 0] *= 10 ** random.uniform(0, 9, 100)
    y = (y * 10 ** random.uniform(-28, 28, (300, 1))).astype(np.float32)

    costs = (
        np.maximum(-y, 0).astype(float) @ words.T + np.maximum(y, 0).astype(float) @ (1 - words).T
    )
    decoder, y = mm.Decoder(code, mm.LLR(positive)), y if positive else -y
    decided = decoder.decode(y)
    own, (least, next_least) = (
        costs[np.arange(300), reference.numbers(decided)],
        np.sort(costs)[:, :2].T,
    )
    assert (own <= least * (1 + 5e-7)).all()
    messages, margins = decoder.decode_with_reliability(y)
    assert np.array_equal(messages, decided)
    assert (abs(margins - (next_least - least)) <= 1e-6 * next_least + 3e-4 * margins).all()
    assert np.array_equal([decoder.decode(frame) for frame in y[::7]], decided[::7])


@pytest.mark.parametrize("name", ["golay24", "rds(A)", "pocsag", "hamming(15,11)"])
@pytest.mark.parametrize("sigma", [0.4, 0.7, 3])
def test_many_frames_agree_with_the_float_trellis(name, sigma, random):
    code = mm.Code.named(name)
    y = 2.0 * code.encode(random.integers(0, 2, (30000, code.k))) - 1
    y = (y + random.normal(0, sigma, y.shape)).astype(np.float32)
    decoder = mm.Decoder(code, mm.AWGN(), "trellis")
    assert np.array_equal(decoder.decode(y), decoder.decode_with_reliability(y)[0])


@pytest.mark.parametrize("sigma", [0.2, 0.45, 0.55, 0.7])
def test_bit_llrs_where_plain_likelihoods_underflow(sigma, random):
    code, words = reference.with_book("golay24")
    channel = mm.AWGN(sigma)
    reference.check(
        mm.Decoder(code, channel), words, reference.transmit(random, words, 2, channel, 50)
    )


@pytest.mark.parametrize("kind", ["random", "sparse", "pinned", "whole numbers"])
def test_a_first_pass_in_bytes(kind, instruction_set, random):
    """Sparse words all lie far from a frame that leans to 1, where a byte does not reach."""
    words = np.unique(random.random((2500, 40)) < (0.15 if kind == "sparse" else 0.5), axis=0)
    words = random.permutation(words).astype(int)
    y = reference.transmit(random, words, 2, mm.AWGN(1.0), 70)
    y[::3] = random.normal(1, 1, y[::3].shape)
    if kind == "pinned":
        y[:, :6] = np.inf * (2 * words[random.integers(0, len(words), 70), :6] - 1)
    y = np.round(y) if kind == "whole numbers" else y
    decoder = mm.Decoder(mm.Code.from_codewords(words), mm.LLR())
    ranked = -np.sort(-reference.log_likelihoods(words, 2, mm.LLR(), y), axis=1)
    for size in (1, 2, 9, 32, 33):
        lists, scores = decoder.decode_list(y, size)
        np.testing.assert_allclose(scores, ranked[:, :size], 1e-5, 1e-5)
        np.testing.assert_array_equal(lists[:, 0], decoder.decode(y))


@pytest.mark.parametrize("name", ["golay24", "rds(C)", "lte_conv(10)", "hamming(7,4)"])
def test_short_lists_with_ties_and_words_that_are_ruled_out(name, instruction_set, random):
    code, words = reference.with_book(name)
    y = reference.transmit(random, words, 2, mm.AWGN(0.9), 37)
    y[:12] = np.round(y[:12])
    pinned = random.random((16, code.n)) < np.linspace(0.2, 1, 16)[:, None]
    y[8:24][pinned] = np.inf * (2 * words[random.integers(0, len(words), 16)] - 1)[pinned]
    exact = reference.log_likelihoods(words, 2, mm.LLR(), y)
    ranked = -np.sort(-exact, axis=1)
    decoder = mm.Decoder(code, mm.LLR(), "trellis")
    for size in {min(size, code.size) for size in (2, 3, 16, 32, 33)}:
        lists, scores = decoder.decode_list(y, size)
        numbers = reference.numbers(lists)
        np.testing.assert_allclose(scores, ranked[:, :size], 1e-5, 1e-5)
        np.testing.assert_allclose(np.take_along_axis(exact, numbers, 1), scores, 1e-5, 1e-5)
        np.testing.assert_array_equal(lists[:, 0], decoder.decode(y))
        assert all(len(set(row)) == size for row in numbers)


@pytest.mark.parametrize(
    "name, engine",
    [
        ("golay24", "auto"),
        ("golay24", "mailman"),
        ("hamming(7,4)", "mailman"),
        ("lte20(13)", "mailman"),
        ("bch(63,16)", "auto"),
        ("rm(1,8)", "hadamard"),
        ("3gpp(11)", "hadamard"),
    ],
)
def test_no_shortcut_changes_a_result(name, engine, instruction_set, random):
    code = mm.Code.named(name)
    y = (random.normal(size=(64, code.n)) - 1).astype(np.float32)
    y[:8] = np.round(y[:8])
    decoder = mm.Decoder(code, mm.AWGN(0.9), engine)

    def results():
        alone = [np.append(*decoder.decode_with_reliability(frame)) for frame in y]
        return np.column_stack([alone, decoder.decode(y), *decoder.decode_with_reliability(y)])

    expected = results()
    np.testing.assert_array_equal(expected[:, : code.k + 1], expected[:, -code.k - 1 :])
    try:
        for bit in range(len(_native.SHORTCUTS)):
            _native.switch_off_shortcuts(1 << bit)
            np.testing.assert_allclose(results(), expected, atol=1e-4)
    finally:
        _native.switch_off_shortcuts(0)
