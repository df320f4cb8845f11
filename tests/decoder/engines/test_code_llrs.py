"""LLRs of the codeword's bits. `reference.check` tries them too, on every engine and channel."""

import numpy as np
import pytest
import reference as ref
from gnuradio import mailman as mm

CODE, WORDS = ref.with_book("rm(2,4)")
ENGINES = ["auto", "mailman", "trellis", "hadamard", "numba"]


def with_pins(random, words, huge, frames=40):
    y = random.normal(0, 2, (frames, words.shape[1])).astype(np.float32)
    pinned = random.random(y.shape) < random.uniform(0, 1, (frames, 1))
    y[pinned] = huge * (2.0 * words[random.integers(0, len(words), frames)] - 1)[pinned]
    return y


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("huge", [70, 900, 1e8, np.inf])
def test_a_pinned_bit_keeps_its_extrinsic_value(engine, huge, random):
    y = with_pins(random, WORDS, huge)
    ref.check_code_llrs(mm.Decoder(CODE, mm.LLR(), engine), WORDS, y, most_samples=16)


@pytest.mark.parametrize("engine", ENGINES[1:4])
def test_at_every_strength(engine, instruction_set, random):
    """From sums that fit a float, through those that fit a double, to those that fit neither."""
    y = ref.transmit(random, WORDS, 2, mm.AWGN(0.6), 70)
    y *= random.permutation(np.geomspace(0.01, 1000, 70, dtype=np.float32))[:, None]
    decoder = mm.Decoder(CODE, mm.LLR(), engine)
    ref.check(decoder, WORDS, y)
    ref.check_code_llrs(decoder, WORDS, y)
    alone = [decoder.code_llrs(frame, True) for frame in y]
    np.testing.assert_array_equal(alone, decoder.code_llrs(y, True))


@pytest.mark.parametrize("huge", [5, np.inf])
def test_a_nonlinear_code_with_a_position_that_never_changes(huge, random):
    words = np.insert(ref.random_listed(random, 21, 700)[1], 5, 1, axis=1)
    decoder = mm.Decoder(mm.Code.from_codewords(words), mm.LLR())
    ref.check_code_llrs(decoder, words, with_pins(random, words, huge), most_samples=22)


@pytest.mark.parametrize("positive", [0, 1])
@pytest.mark.parametrize("huge", [5, np.inf])
def test_each_copy_of_a_repeated_position_hears_the_others(positive, huge, random):
    generator = mm.Code.named("hamming(7,4)").generator[:, random.integers(0, 7, 40)]
    offset = random.integers(0, 2, 40)
    words = ref.span(generator, 2, offset)
    decoder = mm.Decoder(mm.Code.from_generator(generator, 2, offset), mm.LLR(positive))
    y = with_pins(random, words, huge) * (2 * positive - 1)
    ref.check_code_llrs(decoder, words, y, most_samples=40)


@pytest.mark.parametrize("engine", ENGINES)
def test_pure_erasures_give_certainty_or_nothing(engine, random):
    channel = mm.Erasure(crossover=0)
    y = ref.transmit(random, WORDS, 2, channel, 40)
    ref.check_code_llrs(mm.Decoder(CODE, channel, engine), WORDS, y, most_samples=16)


def test_a_single_parity_check_follows_the_tanh_rule(random):
    y = random.normal(6, 3, (20, 200)) * random.choice([-1, 1], (20, 200))
    halves = np.tanh(-y / 2)
    exact = -2 * np.arctanh(halves.prod(axis=1, keepdims=True) / halves)
    ref.close(mm.Decoder(mm.Code.named("parity(200)"), mm.LLR()).code_llrs(y, True), exact)


def test_pure_erasures_are_exact_on_a_code_too_large_to_list(random):
    """A bit is known without its sample unless its column of H depends on the erased ones."""
    code = mm.Code.named("ebch(128,64)")
    words = code.encode(random.integers(0, 2, (12, 64)))
    erased = random.random(words.shape).argsort(axis=1) < np.arange(56, 68)[:, None]
    decoder = mm.Decoder(code, mm.Erasure(crossover=0))
    y = np.where(erased, 255, words).astype(np.uint8)
    columns = [int("".join(map(str, column)), 2) for column in code.parity_check.T]

    def is_free(position, others):
        column, rest = columns[position], [columns[i] for i in others if i != position]
        while rest:
            pivot = rest.pop()
            column, *rest = (min(each, each ^ pivot) for each in [column, *rest])
        return column == 0

    free = np.array([[is_free(i, np.flatnonzero(row)) for i in range(128)] for row in erased])
    assert (free & ~erased).any() and (~free & erased).any()
    known = np.where(words == 1, np.inf, -np.inf)
    np.testing.assert_array_equal(decoder.code_llrs(y, True), np.where(free, 0, known))
    np.testing.assert_array_equal(decoder.code_llrs(y), np.where(free & erased, 0, known))


@pytest.mark.parametrize("extrinsic", [False, True])
def test_estimates_under_a_budget_are_calibrated(extrinsic):
    code = mm.Code.named("bch(127,106)")
    sent, y, sigma = ref.noisy(code, 5000, 3)
    decoder = mm.Decoder(code, mm.AWGN(sigma), budget=2**16)
    assert decoder.plan_for("code_llrs").engine == "search"
    llrs = decoder.code_llrs(y, extrinsic).clip(-50, 50)
    ref.assert_calibrated(1 / (1 + np.exp(abs(llrs))), (llrs > 0) != code.encode(sent))


@pytest.mark.parametrize("huge", [1e4, np.inf])
def test_under_a_budget_a_pin_does_not_leak_into_its_own_estimate(huge):
    code = mm.Code.named("bch(63,45)")
    sent, y, sigma = ref.noisy(code, 300, 3)
    y *= 2 / sigma**2
    y[:, ::9] = huge * (2.0 * code.encode(sent)[:, ::9] - 1)
    exact = mm.Decoder(code, mm.LLR(), "trellis").code_llrs(y, True)[:, ::9]
    estimate = mm.Decoder(code, mm.LLR(), "search", budget=4096).code_llrs(y, True)[:, ::9]
    assert np.isfinite(estimate).all()
    assert np.median(abs(estimate - exact)) < 0.2 * np.median(abs(exact))


@pytest.mark.parametrize("wrong", [30, 100, np.inf])
def test_under_a_budget_a_strong_wrong_sample_is_mostly_overruled(wrong, random):
    y = random.normal(-5.7, 3.38, (200, 63))
    y[:, 3] = wrong
    decoder = mm.Decoder(mm.Code.named("bch(63,45)"), mm.LLR(), "search", budget=4096)
    assert (decoder.code_llrs(y, True)[:, 3] < 0).mean() > 0.8


def test_what_it_refuses():
    with pytest.raises(ValueError, match="extrinsic LLRs: on a channel with memory"):
        mm.Decoder(CODE, mm.ISI([1, 0.5], 1.0)).code_llrs(np.ones(16), extrinsic=True)
    with pytest.raises(ValueError, match="sigma=None"):
        mm.Decoder(CODE, mm.AWGN()).code_llrs(np.ones(16))
    with pytest.raises(ValueError, match="q=3"):
        mm.Decoder(mm.Code.from_generator([[1, 2]], 3), mm.Hard(0.1)).code_llrs([0, 0])
