"""Every engine, channel and result against the brute force."""

import numpy as np
import pytest
import reference as ref
from gnuradio import mailman as mm
from hypothesis import given, settings
from hypothesis import strategies as st

BATCHES = (0, 1, 15, 16, 17, 1000)
CODES = {
    "linear": lambda random: ref.random_linear(random, 14, 7),
    "with all ones": lambda random: ref.with_book("bch(15,7)"),
    "nonlinear": lambda random: ref.random_listed(random, 12, 77),
    "ternary": lambda random: ref.random_linear(random, 8, 4, q=3),
    "gf(4)": lambda random: ref.random_linear(random, 6, 3, q=4),
    "six symbols": lambda random: ref.random_listed(random, 5, 50, q=6),
}


@pytest.mark.parametrize("kind", CODES)
def test_every_channel_batch_and_instruction_set(kind, instruction_set, random):
    code, words = CODES[kind](random)
    for channel in ref.channels_for(code.q, code.n, random).values():
        y = ref.transmit(random, words, code.q, channel, 1000)
        scores = ref.log_likelihoods(words, code.q, channel, y)
        for engine in ref.engines_for(code, channel):
            if engine in ("auto", "numba") and instruction_set != mm.instruction_sets()[0]:
                continue
            decoder = mm.Decoder(code, channel, engine)
            for frames in BATCHES:
                ref.check(decoder, words, y[:frames], scores=scores[:frames])


def with_reed_muller(random, m, extra):
    """RM(1, m) and some random rows, with rows mixed, columns shuffled and an offset."""
    n = 2**m
    while True:
        rows = np.vstack([np.ones(n, int), np.arange(n) >> np.arange(m)[:, None] & 1])
        rows = np.vstack([rows, random.integers(0, 2, (min(extra, n - m - 1), n))])
        rows = (random.integers(0, 2, (len(rows), len(rows))) @ rows % 2)[:, random.permutation(n)]
        offset = random.integers(0, 2, n)
        words = ref.span(rows, 2, offset)
        if len(np.unique(words, axis=0)) == len(words):
            return mm.Code.from_generator(rows, offset=offset), words


def is_bitwise(name):
    return not any(word in name for word in ("isi", "pairs", "memory"))


@pytest.mark.slow
@settings(max_examples=300)
@given(
    seed=st.integers(0, 2**32),
    q=st.sampled_from([2, 2, 2, 3, 4, 5, 8, 9]),
    n=st.integers(1, 20),
    shape=st.sampled_from(["linear", "linear", "listed", "reed-muller"]),
    frames=st.integers(1, 40),
)
def test_property_every_engine_is_exact(seed, q, n, shape, frames):
    random = np.random.default_rng(seed)
    k = random.integers(1, min(n, int(np.log(600) / np.log(q))) + 1)
    if shape == "reed-muller":
        code, words = with_reed_muller(random, 1 + n % 5, random.integers(0, 4))
    elif shape == "listed" and q**n > 8:
        code, words = ref.random_listed(random, n, random.integers(3, q**k + 3), q)
    else:
        code, words = ref.random_linear(random, n, k, q)
    channels = ref.channels_for(code.q, code.n, random)
    name = random.choice(list(channels))
    channel = channels[name]
    y = ref.transmit(random, words, code.q, channel, frames)
    engines = ref.engines_for(code, channel)
    assert "hadamard" in engines or not (shape == "reed-muller" and is_bitwise(name))
    for engine in engines:
        ref.check(mm.Decoder(code, channel, engine), words, y, size=random.integers(1, 30))


@pytest.mark.parametrize("budget", [1, 16, 300, 2**22])
@pytest.mark.parametrize("name", ["rm(2,4)", "ebch(32,11)", "crc8(4).then(conv(12,7,5))"])
def test_every_engine_keeps_its_word_under_a_budget(name, budget, random):
    code, words = ref.with_book(name)
    loud = random.normal(size=(40, code.n))
    loud *= 3e38 / abs(loud).max(axis=1, keepdims=True)
    loud[20:, 0] = 1
    cases = [
        (mm.LLR(), ref.awkward(random, words)),
        (mm.LLR(), loud.astype(np.float32)),
        (mm.LogLikelihoods(), (loud[..., None] * [-1, 1]).astype(np.float32)),
        *(
            (each, ref.transmit(random, words, 2, each, 200))
            for each in (mm.Erasure(), mm.Hard(0.2))
        ),
    ]
    for channel, y in cases:
        for engine in ref.engines_for(code, channel):
            decoder = mm.Decoder(code, channel, engine, budget=budget)
            ref.check_gaps(decoder, words, y, ample=budget == 2**22)


def test_some_code_here_reaches_every_engine():
    assert ref.engines_for(mm.Code.named("rm(2,4)"), mm.Hard()) == list(ref.ENGINES)


@pytest.mark.parametrize(
    "m, extra", [(1, 0), (2, 1), (3, 0), (4, 3), (5, 2), (6, 0), (7, 1), (9, 0)]
)
def test_hadamard_on_hidden_reed_muller_subcodes(m, extra, instruction_set, random):
    code, words = with_reed_muller(random, m, extra)
    for name, channel in ref.channels_for(2, code.n, random).items():
        if is_bitwise(name) and (m < 7 or name in ("llr", "hard")):
            y = ref.transmit(random, words, 2, channel, 1000 if m == 4 else 17)
            decoder = mm.Decoder(code, channel, "hadamard")
            for frames in BATCHES if m == 4 else [17]:
                ref.check(decoder, words, y[:frames])


@pytest.mark.parametrize("name", ["3gpp(11)", "dvbs2_pls", "ebch(32,11)", "rm(2,4)"])
def test_hadamard_finds_the_subcode_of_real_codes(name, random):
    code, words = ref.with_book(name)
    y = ref.transmit(random, words, 2, mm.AWGN(1.5), 40)
    ref.check(mm.Decoder(code, mm.AWGN(1.5), "hadamard"), words, y)


@pytest.mark.parametrize("name", ["golay24", "bch(63,16)", "rds(B)", "rs(15,3)", "rs(255,1)"])
@pytest.mark.parametrize("engine", ["mailman", "trellis", "numba"])
def test_larger_codes(name, engine, random):
    code, words = ref.with_book(name)
    channel = mm.AWGN(1.3, np.exp(2j * np.pi * np.arange(code.q) / code.q))
    y = ref.transmit(random, words, code.q, channel, 35)
    ref.check(mm.Decoder(code, channel, engine), words, y, size=100)


@pytest.mark.parametrize("engine", ["mailman", "trellis", "numba"])
def test_a_list_can_hold_the_whole_codebook(engine, random):
    code, words = ref.random_linear(random, 11, 6)
    for channel in (mm.LLR(), mm.Erasure(crossover=0)):
        y = ref.transmit(random, words, 2, channel, 20)
        ref.check(mm.Decoder(code, channel, engine), words, y, size=64)


@pytest.mark.parametrize("engine", ["auto", "mailman", "trellis", "numba"])
@pytest.mark.parametrize("n, preamble", [(10, None), (10, [1, 0, 1]), (2, None), (2, [0, 1, 1, 0])])
def test_decided_history_is_the_frame_before(engine, n, preamble, random):
    code, words = ref.random_linear(random, n, n // 2)
    channel = mm.ISI([0.7, 0.6, -0.4, 0.3], 0.5, history="decided", preamble=preamble)
    y = random.normal(size=(30, n)).astype(np.float32)
    before, scores = list(preamble or []), []
    for frame in y:
        scores.append(ref.log_likelihoods(words, 2, channel, frame[None], before)[0])
        before += list(words[scores[-1].argmax()])
    ref.check(mm.Decoder(code, channel, engine), words, y, scores=np.array(scores))


@pytest.mark.parametrize("engine", ["mailman", "trellis", "hadamard", "numba"])
@pytest.mark.parametrize("sigma", [0.02, 300])
def test_sums_neither_overflow_nor_underflow(engine, sigma, random):
    code, words = ref.with_book("rm(1,5)")
    y = ref.transmit(random, words, 2, mm.AWGN(0.5), 20)
    decoder = mm.Decoder(code, mm.AWGN(sigma), engine)
    ref.check(decoder, words, y)
    assert np.isfinite(decoder.bit_llrs(y)).all()


@pytest.mark.parametrize("engine", ["mailman", "trellis", "hadamard", "syndrome", "numba", "auto"])
def test_results_do_not_depend_on_batch_threads_or_instruction_set(engine, random):
    code, words = ref.with_book("rm(2,4)")
    for channel in [mm.Hard(0.2)] + [mm.AWGN(1.0)] * (engine != "syndrome"):
        y = ref.transmit(random, words, 2, channel, 20000)
        decoder = mm.Decoder(code, channel, engine)
        messages, margins = decoder.decode_with_reliability(y)
        assert isinstance(channel, mm.AWGN) or (margins == 0).mean() > 0.2
        runs = [mm.Decoder(code, channel, engine, threads=3).decode_with_reliability(y)]
        cuts = np.cumsum([1] * 40 + [2, 3, 5, 7, 15, 17, 33])
        parts = [decoder.decode_with_reliability(part) for part in np.split(y, cuts)]
        runs.append([np.concatenate(column) for column in zip(*parts, strict=True)])
        for name in reversed(mm.instruction_sets()):
            mm.set_instruction_set(name)
            runs.append(decoder.decode_with_reliability(y))
        for run in runs:
            np.testing.assert_array_equal(run[0], messages)
            np.testing.assert_array_equal(run[1], margins)


def test_longest_code(random):
    code, words = ref.random_linear(random, 4096, 7)
    y = ref.transmit(random, words, 2, mm.AWGN(25.0), 18)
    scores = y.astype(float) @ (2.0 * words.T - 1) / 25**2
    for engine in ("mailman", "trellis"):
        ref.check(mm.Decoder(code, mm.AWGN(25.0), engine), words, y, scores=scores)


@pytest.mark.parametrize("name", ["ebch(32,21)", "2^24"])
def test_beyond_the_brute_force_engines_agree(name, random):
    if name == "2^24":
        code = mm.Code.from_generator(np.hstack([np.eye(24), random.integers(0, 2, (24, 12))]))
    else:
        code = mm.Code.named(name)
    y = (
        2.0 * code.encode(random.integers(0, 2, (16, code.k)))
        - 1
        + random.normal(size=(16, code.n))
    )
    first, second = (mm.Decoder(code, mm.AWGN(1.0), engine) for engine in ("mailman", "trellis"))
    for call in (
        lambda d: d.decode_list(y, 9),
        lambda d: d.decode_with_reliability(y, "posterior"),
    ):
        ours, theirs = call(first), call(second)
        np.testing.assert_array_equal(ours[0], theirs[0])
        np.testing.assert_allclose(ours[1], theirs[1], rtol=1e-3)


@pytest.mark.parametrize("name", ["ccsds_tc", "bch(127,113)", "bch(1023,1013)", "rs(15,12)"])
def test_syndrome_and_trellis_agree_on_high_rate_codes(name, random):
    code = mm.Code.named(name)
    y = code.encode(random.integers(0, code.q, (20, code.k)))
    y ^= (random.random(y.shape) < 1.5 / code.n).astype(np.uint8)
    results = []
    for engine in ("syndrome", "trellis"):
        decoder = mm.Decoder(code, mm.Hard(0.01), engine)
        messages, margins = decoder.decode_with_reliability(y)
        distances = (code.encode(messages) != y).sum(axis=1)
        results.append([distances, margins, decoder.decode_with_reliability(y, "posterior")[1]])
    np.testing.assert_allclose(results[0], results[1], rtol=1e-3)


def test_soft_results_of_a_long_parity_code_match_the_tanh_rule(random):
    y = random.normal(6, 2, (17, 300)) * random.choice([-1, 1], (17, 300))
    factors = np.tanh(-y / 2)
    exact = y - 2 * np.arctanh(factors.prod(axis=1, keepdims=True) / factors)
    llrs = mm.Decoder(mm.Code.named("parity(300)"), mm.LLR()).bit_llrs(y)
    np.testing.assert_allclose(llrs, exact[:, :-1], atol=1e-3)


@pytest.mark.parametrize("name", ["bch(63,45)", "bch(255,239)"])
def test_skipping_clean_frames_changes_no_decision(name, random):
    """A margin always takes the full search."""
    plain = mm.Code.named(name)
    mixed = np.triu(random.integers(0, 2, (plain.k, plain.k)), 1) + np.eye(plain.k, dtype=int)
    code = mm.Code.from_generator(
        mixed @ plain.generator % 2, offset=random.integers(0, 2, plain.n)
    )
    words = code.encode(random.integers(0, 2, (100, code.k)))
    y = 2.0 * words - 1 + random.normal(0, 0.4, words.shape)
    y[::9, :12] = 0
    assert 10 < ((y > 0) == words).all(axis=1).sum() < 90
    decoder = mm.Decoder(code, mm.AWGN(), "trellis")
    np.testing.assert_array_equal(decoder.decode(y), decoder.decode_with_reliability(y)[0])
