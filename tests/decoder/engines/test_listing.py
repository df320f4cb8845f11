"""The listing engine, and the adding up of positions that repeat."""

import pickle

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import assert_calibrated, awkward, noisy, ranked_scores, repeated, score

named = mm.Code.named
POLYNOMIALS = [[0o7, 0o5, 0o3], [0o23, -0o35, 0o27], [0o133, 0o171, 0o165]]
TERMINATIONS = ["zero", "tail-biting", "truncated"]


def random_chain(random, k, checks, polynomials, termination):
    """Any checks with an offset, a convolutional code, puncturing and an interleaver."""
    outer = reference.random_linear(random, k + checks, k)[0]
    code = outer.then(mm.Code.from_convolutional(outer.n, polynomials, termination))
    code = code.punctured(random.permutation(code.n)[:2].tolist())
    code = code.permuted(random.permutation(code.n))
    return code, reference.span(code.generator, 2, code.offset)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("polynomials", POLYNOMIALS)
def test_it_matches_the_brute_force_on_every_bitwise_channel(polynomials, termination):
    random = np.random.default_rng(1)
    code, words = random_chain(random, 8, 5, polynomials, termination)
    channels = reference.channels_for(2, code.n, random)
    for name in ("llr", "hard", "erasure", "erasure, flawless", "dmc", "fading"):
        decoder = mm.Decoder(code, channels[name], "listing")
        assert decoder.plan.engine == decoder.plan_for("list", 5).engine == "listing"
        reference.check(decoder, words, reference.transmit(random, words, 2, channels[name], 20))


@settings(max_examples=150)
@given(
    st.integers(3, 10),
    st.integers(4, 9),
    st.sampled_from(POLYNOMIALS),
    st.sampled_from(TERMINATIONS),
    st.sampled_from([1, 2, 9, 40, 300, 3000, 2**22]),
    st.integers(0, 10**6),
)
def test_no_word_beats_a_decision_by_more_than_its_gap(k, checks, taps, termination, budget, seed):
    random = np.random.default_rng(seed)
    code, words = random_chain(random, k, checks + (k + checks) % 2, taps, termination)
    decoder = mm.Decoder(code, mm.LLR(), "listing", budget=budget)
    reference.check_gaps(decoder, words, awkward(random, words), budget == 2**22)


@pytest.mark.parametrize("termination", TERMINATIONS)
@pytest.mark.parametrize("checks, factor", [(0, 1.001), (3, 1.2), (10, 2)])
def test_the_posterior_is_near_the_true_one(checks, factor, termination):
    code, words = random_chain(np.random.default_rng(2), 12, checks, POLYNOMIALS[1], termination)
    _, y, sigma = noisy(code, 200, 0)
    y *= 2 / sigma**2
    scores, ranked = ranked_scores(words, y)
    decoder = mm.Decoder(code, mm.LLR(), "listing", budget=2**16)
    ratios = decoder.decode_with_reliability(y, "posterior")[1] * np.exp(
        scores - ranked[:, :1]
    ).sum(1)
    assert 1 / factor < ratios.min() and ratios.max() < factor


@pytest.mark.parametrize("strength", [6, 1e4])
def test_a_strong_word_that_fails_the_checks_leaves_the_posterior_near(strength):
    inner = named("lte_conv(24)")
    code = named("crc16_ccitt(8)").then(inner)
    y = strength * noisy(inner, 30, 8)[1]
    scores, ranked = ranked_scores(reference.span(code.generator, 2, code.offset), y)
    decoder = mm.Decoder(code, mm.LLR(), "listing", budget=2**22)
    ratios = decoder.decode_with_reliability(y, "posterior")[1] * np.exp(
        scores - ranked[:, :1]
    ).sum(1)
    assert ratios.min() > 0.5 and ratios.max() < 2.001


@pytest.mark.slow
@pytest.mark.parametrize("budget", [2**8, 2**12])
def test_the_posterior_is_calibrated(budget):
    code = named("lte_dci(27,144)")
    sent, y, sigma = noisy(code, 10000, 0.75)
    decoder = mm.Decoder(code, mm.AWGN(sigma), budget=budget)
    decided, posteriors = decoder.decode_with_reliability(y, "posterior")
    assert_calibrated(1 - posteriors, (decided != sent).any(axis=1), [0.001, 0.05, 0.2, 0.5, 1.01])


def test_the_mass_of_a_long_erased_word_does_not_overflow():
    code = named("conv(1200,7,5)")
    y = np.zeros((2, code.n), np.float32)
    y[1, 20:] = -50
    decoder = mm.Decoder(code, mm.LLR(), "listing", budget=100)
    posteriors = decoder.decode_with_reliability(y, "posterior")[1]
    np.testing.assert_allclose(posteriors, [0, 2.0**-8], 1e-4)


def test_it_proves_weak_control_messages():
    code = named("lte_dci(27,144)")
    sent, y, _ = noisy(code, 600, 1.55)
    best, gaps = mm.Decoder(code, mm.LLR(), budget=2**20).decode_with_reliability(y, "gap")
    assert (gaps == 0).mean() > 0.995 and (
        score(code, best, y) >= score(code, sent, y) - 1e-4
    ).all()
    for budget in (1, 1000):
        decided, gaps = mm.Decoder(code, mm.LLR(), budget=budget).decode_with_reliability(y, "gap")
        assert gaps.any() and (score(code, decided, y) + gaps >= score(code, best, y) - 1e-3).all()


@pytest.mark.slow
def test_auto_finds_the_chain_however_it_was_built():
    random = np.random.default_rng(3)
    outer, inner = named("crc16_ccitt(40)"), named("lte_conv(56)")
    order = random.permutation(inner.n)
    chains = [
        outer.then(inner.permuted(order).punctured(30)),
        outer.permuted(random.permutation(56))
        .then(inner)
        .punctured(30)
        .permuted(order[order < 138]),
        repeated(outer.then(inner), 500),
        outer.then(repeated(inner, 500)),
        outer.then(inner).shortened([3, 4]),
        named("parity(40)").then(named("crc8(40)").then(named("wifi_conv(48)"))),
    ]
    for code in chains:
        sent, y, _ = noisy(code, 30, 5)
        decoder = pickle.loads(pickle.dumps(mm.Decoder(code, mm.LLR(), budget=2**12)))
        assert decoder.plan.engine == "listing" and np.array_equal(decoder.decode(y), sent)
    assert mm.Decoder(named("lte_conv(40)"), mm.LLR()).plan.engine == "listing"
    weak = named("crc16_ccitt(41).then(hamming(63,57))")
    assert mm.Decoder(weak, mm.LLR(), budget=2**12).plan.engine == "search"
    with pytest.raises(ValueError, match=r"engine='listing'.*small trellis"):
        mm.Decoder(named("ebch(128,64)"), mm.LLR(), "listing", budget=9)


def test_the_same_words_for_any_batch_thread_count_and_instruction_set():
    code = named("lte_dci(27,200)")
    y = noisy(code, 70, 0)[1]
    y[35:] = np.round(y[35:] / 2)
    gaps = reference.check_same_everywhere(code, y, 3000)
    assert 0.2 < (gaps > 0).mean() < 0.9


@pytest.mark.parametrize("engine", ["auto", "mailman", "trellis", "search", "listing"])
def test_every_engine_adds_up_repeats(engine):
    random = np.random.default_rng(4)
    short = random_chain(random, 7, 3, POLYNOMIALS[0], "zero")[0]
    inverter = mm.Code.from_generator(np.eye(150), offset=random.integers(0, 2, 150))
    code = repeated(short, 150).then(inverter)
    words = reference.span(code.generator, 2, code.offset)
    channels = reference.channels_for(2, code.n, random)
    for name in ("llr, flipped", "hard", "erasure", "dmc", "awgn", "fading", "table"):
        decoder = mm.Decoder(code, channels[name], engine).with_channel(channels[name])
        assert decoder.plan.operations <= mm.Decoder(short, channels[name], engine).plan.operations
        reference.check(decoder, words, reference.transmit(random, words, 2, channels[name], 40))
    y = awkward(random, words)
    scores, ranked = ranked_scores(words, y)
    decoder = mm.Decoder(code, mm.LLR(), engine)
    np.testing.assert_allclose(decoder.decode_list(y, 4)[1], ranked[:, :4], 1e-5, 1e-6)
    own = scores[np.arange(len(y)), reference.numbers(decoder.decode(y))]
    np.testing.assert_allclose(own, ranked[:, 0], 1e-5, 1e-6)


def test_the_posterior_sees_rivals_that_are_far_down_the_list():
    """In loud noise, the first paths outweigh every word by more than a double's precision."""
    code = mm.Code.named("lte_dci(8,262)")
    y = np.random.default_rng(0).normal(0, 2, (40, code.n))
    listed, exact = (
        mm.Decoder(code, mm.LLR(), *way).decode_with_reliability(y, "posterior")[1]
        for way in (("listing", 1, 2**20), ("mailman",))
    )
    assert np.quantile(abs(listed - exact), 0.9) < 0.01 and exact[listed > 0.99].min() > 0.9


@pytest.mark.parametrize(
    "name, cause",
    [
        ("lte_dci(27,288)", r"\(288,27\) code is too large"),
        ("lte_dci(27,144,rnti=5)", r"lte_dci\(A,E,RNTI\)"),
        ("conv(4,7,5).repeated(2)", "no method .repeated"),
    ],
)
def test_a_refusal_speaks_of_what_the_user_wrote(name, cause):
    with pytest.raises(ValueError, match=cause):
        mm.Decoder(mm.Code.named(name), mm.LLR())


@pytest.mark.parametrize("strength", [2, 6, 20, 200])
def test_the_posterior_counts_ties(strength, random):
    inner = named("lte_conv(24)")
    code = named("crc16_ccitt(8)").then(inner)
    y = strength * (2.0 * inner.encode(random.integers(0, 2, (12, 24))) - 1)
    listed, exact = (
        mm.Decoder(code, mm.LLR(), *way).decode_with_reliability(y, "posterior")[1]
        for way in (("listing", 1, 2**22), ("mailman",))
    )
    assert exact.min() < 0.3 and listed[exact <= 0.5].max() < 0.8
    assert np.median(listed / exact) == pytest.approx(1, abs=0.05)
