"""The search engine: its proofs, its gaps and its estimates."""

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import assert_calibrated, noisy, score

named = mm.Code.named


@pytest.mark.slow
@settings(max_examples=120)
@given(st.integers(1, 13), st.integers(0, 140), st.integers(1, 3000), st.integers(0, 10**6))
def test_a_gap_is_a_true_bound_for_any_budget(k, checks, budget, seed):
    random = np.random.default_rng(seed)
    code, words = reference.random_linear(random, k + checks, k)
    y = reference.awkward(random, words)
    decoder = mm.Decoder(code, mm.LLR(), "search", budget=budget)
    reference.check_gaps(decoder, words, y, ample=False)
    assert not np.isnan(decoder.bit_llrs(y)).any()


@pytest.mark.parametrize(
    "name, ebn0", [("bch(63,45)", 2), ("bch(63,16)", -2), ("bch(127,113)", 3), ("ebch(64,51)", -9)]
)
@pytest.mark.parametrize("whole", [False, True])
def test_it_agrees_with_the_exhaustive_engines(name, ebn0, whole):
    code = named(name)
    y = noisy(code, 150, ebn0)[1]
    y = np.round(2 * y) if whole else y
    exhaustive = mm.Decoder(code, mm.LLR(), "mailman" if code.k < 20 else "trellis")
    lists, scores = exhaustive.decode_list(y, 3)
    for engine in ("search", "auto"):
        decoder = mm.Decoder(code, mm.LLR(), engine)
        assert decoder.plan.engine == "search"
        decided, gaps = decoder.decode_with_reliability(y, "gap")
        np.testing.assert_allclose(score(code, decided, y), score(code, lists[:, 0], y), 1e-5)
        messages, margins = decoder.decode_with_reliability(y)
        assert np.array_equal(messages, decided) and not gaps.any()
        np.testing.assert_allclose(margins, scores[:, 0] - scores[:, 1], atol=1e-4)
        messages, listed = decoder.decode_list(y, 3)
        assert np.array_equal(messages[:, 0], decided)
        np.testing.assert_allclose(listed, scores, atol=1e-4)


def test_gaps_bound_what_a_larger_budget_finds():
    code = named("ebch(128,64)")
    sent, y, _ = noisy(code, 150, 2)
    best, gaps = mm.Decoder(code, mm.LLR(), budget=2**22).decode_with_reliability(y, "gap")
    assert (gaps == 0).mean() > 0.95 and (score(code, best, y) >= score(code, sent, y))[
        gaps == 0
    ].all()
    shares = []
    for budget in (1, 3000, 10**4):
        decided, gaps = mm.Decoder(code, mm.LLR(), budget=budget).decode_with_reliability(y, "gap")
        assert (score(code, decided, y) + gaps >= score(code, best, y) - 1e-4).all()
        shares.append((gaps == 0).mean())
    assert shares[0] < shares[1] < shares[2] < 1


def test_the_same_words_for_any_batch_thread_count_and_instruction_set():
    code = named("ebch(128,64)")
    y = noisy(code, 70, 1.5)[1]
    y[35:] = np.round(y[35:])
    assert 0.2 < (reference.check_same_everywhere(code, y, 30000) > 0).mean() < 0.9


@pytest.mark.parametrize(
    "name, ebn0", [("bch(1023,513)", 8.5), ("bch(4095,4035)", 7.5), ("bch(1023,76)", 12)]
)
def test_long_codes(name, ebn0):
    code = named(name)
    sent, y, _ = noisy(code, 20, ebn0)
    decided, gaps = mm.Decoder(code, mm.LLR(), budget=2**16).decode_with_reliability(y, "gap")
    assert ((y > 0) != code.encode(sent)).sum() > 20 and np.array_equal(decided, sent)
    assert name == "bch(1023,76)" or not gaps.any()


def test_pure_erasures_need_no_budget_at_any_length():
    code, random = named("bch(1023,513)"), np.random.default_rng(2)
    sent = random.integers(0, 2, (3, code.k))
    y = code.encode(sent)
    for row, count in zip(y, (480, 490, 520), strict=True):
        row[random.permutation(code.n)[:count]] = 255
    decoder = mm.Decoder(code, mm.Erasure(crossover=0))
    decided, margins = decoder.decode_with_reliability(y)
    assert np.array_equal(decided[:2], sent[:2]) and margins.tolist() == [np.inf, np.inf, 0]
    assert (code.encode(decided) == y)[y != 255].all()
    assert decoder.decode_with_reliability(y, "posterior")[1].tolist() == [1, 1, 2.0**-10]
    with pytest.raises(ValueError, match="without a budget"):
        decoder.with_channel(mm.Erasure(crossover=0.1))


def test_a_small_pure_erasure_search_is_exact_in_every_result():
    random = np.random.default_rng(3)
    code, words = reference.random_linear(random, 11, 8)
    channel = mm.Erasure(crossover=0)
    y = reference.transmit(random, words, 2, channel, 200)
    reference.check(mm.Decoder(code, channel, "search", budget=256), words, y)


def test_pinned_bits_shrink_the_search():
    code = named("ebch(128,64)")
    sent, y, _ = noisy(code, 100, 0)
    decoder = mm.Decoder(code, mm.LLR(), budget=20000)
    plain = np.count_nonzero(decoder.decode_with_reliability(y, "gap")[1])
    y[:, :50] = np.where(sent[:, :50], np.inf, -np.inf)
    decided, gaps = decoder.decode_with_reliability(y, "gap")
    assert plain > 60 and not gaps.any() and np.array_equal(decided[:, :50], sent[:, :50])


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, ebn0, budget, frames",
    [
        ("ebch(128,64)", 1.75, 4096, 160000),
        ("bch(127,106)", 3, 2**16, 40000),
        ("ccsds_ldpc(128,64)", 1.75, 4096, 80000),
    ],
)
def test_estimates_are_calibrated(name, ebn0, budget, frames):
    code = named(name)
    sent, y, sigma = noisy(code, frames, ebn0)
    decoder = mm.Decoder(code, mm.AWGN(sigma), budget=budget)
    decided, posteriors = decoder.decode_with_reliability(y, "posterior")
    assert_calibrated(1 - posteriors, (decided != sent).any(axis=1))
    llrs = decoder.bit_llrs(y[:8000]).clip(-50, 50)
    assert_calibrated(1 / (1 + np.exp(abs(llrs))), (llrs > 0) != sent[:8000])


def test_fit_threshold_holds_for_a_long_code():
    code = named("ebch(128,64)")
    noise = np.random.default_rng(4).normal(size=(600, 128))
    decoder, least = (
        mm.Decoder(code, mm.AWGN(), budget=10**4),
        mm.fit_threshold(code, mm.AWGN(), 0.1),
    )

    def passes(y):
        fits = (y * (2.0 * code.encode(decoder.decode(y)) - 1)).mean(axis=1) / (y**2).mean(
            axis=1
        ) ** 0.5
        return (fits >= least).mean()

    assert passes(noise) < 0.1 and passes(noisy(code, 300, 4)[1]) > 0.95


@pytest.mark.parametrize(
    "name, channel, options, cause",
    [
        ("ebch(128,64)", mm.AWGN(), {}, r"Pass a budget, such as budget=\d+"),
        ("ebch(128,64)", mm.AWGN(), {"engine": "search"}, "Pass a budget"),
        ("ebch(128,64)", mm.ISI([1, 0.5]), {"budget": 99}, "search: it needs one bit a sample"),
        ("rs(7,3)", mm.Hard(), {"engine": "search"}, r"binary\(\)"),
        ("ieee802154", mm.AWGN(), {"engine": "search", "budget": 9}, "linear"),
        ("golay24", mm.AWGN(), {"budget": 0}, "budget=0"),
        ("golay24", mm.AWGN(), {"budget": 1.5}, "budget=1.5"),
    ],
)
def test_refusals_say_what_to_do(name, channel, options, cause):
    with pytest.raises(ValueError, match=cause):
        mm.Decoder(named(name), channel, **options)


@pytest.mark.parametrize("engine", ["auto", "mailman", "trellis", "numba"])
def test_exact_engines_give_a_gap_of_zero(engine):
    code = named("golay24")
    y = noisy(code, 40, -3)[1]
    decoder = mm.Decoder(code, mm.AWGN(), engine, budget=None if engine == "auto" else 1)
    messages, gaps = decoder.decode_with_reliability(y, "gap")
    assert gaps.tolist() == [0] * 40 and np.array_equal(messages, decoder.decode(y))


def test_a_budget_may_be_written_with_an_exponent():
    code = named("ebch(128,64)")
    assert (
        mm.Decoder(code, mm.AWGN(), budget=1e4).plan
        == mm.Decoder(code, budget=10000, channel=mm.AWGN()).plan
    )
