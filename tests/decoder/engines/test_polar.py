"""The polar engine."""

import pickle

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import assert_calibrated, noisy, score

named = mm.Code.named
MATCHINGS = ["whole", "punctured", "shortened", "repeated", "repeated often"]


def random_polar(random, n, k, checks, matching):
    """Any checks with an offset, a polar code with any frozen inputs, and rate matching."""
    cut = n // 8 if matching in ("punctured", "shortened") else 0
    usable = np.arange(n - cut) + (cut if matching == "punctured" else 0)
    free = random.choice(usable, k + checks, replace=False)
    if usable[-1] not in free and random.random() < 0.5:  # as it is in any real code
        free[0] = usable[-1]
    outer = reference.random_linear(random, k + checks, k)[0]
    code = outer.then(mm.Code.from_polar(n, np.setdiff1d(np.arange(n), free)))
    code = code.punctured(np.setdiff1d(np.arange(n), usable).tolist())
    code = reference.repeated(code, code.n + {"repeated": 5, "repeated often": 70}.get(matching, 0))
    code = code.then(mm.Code.from_generator(np.eye(code.n), offset=random.integers(0, 2, code.n)))
    code = code.permuted(random.permutation(code.n))
    return code, reference.span(code.generator, 2, code.offset)


@pytest.mark.parametrize("matching", MATCHINGS)
@pytest.mark.parametrize("n", [16, 256])
def test_it_matches_the_brute_force_on_every_bitwise_channel(n, matching):
    random = np.random.default_rng(1)
    code, words = random_polar(random, n, 8, 3, matching)
    channels = reference.channels_for(2, code.n, random)
    for name in ("llr", "hard", "erasure", "erasure, flawless", "dmc", "fading"):
        decoder = mm.Decoder(code, channels[name], "polar")
        assert decoder.plan.engine == decoder.plan_for("list", 5).engine == "polar"
        reference.check(decoder, words, reference.transmit(random, words, 2, channels[name], 20))


@pytest.mark.parametrize(
    "name", ["rm(0,0)", "rm(0,1)", "rm(2,2)", "rm(0,7)", "rm(1,9)", "rm(0,12)"]
)
def test_trees_of_every_height(name, random):
    code = named(name)
    words = reference.span(code.generator, 2, code.offset)
    y = reference.transmit(random, words, 2, mm.LLR(), 8)
    reference.check(mm.Decoder(code, mm.LLR(), "polar"), words, y)


@pytest.mark.parametrize("name, size", [("rm(2,3)", 64), ("rm(1,5)", 48), ("rm(2,4)", 1500)])
def test_long_lists_come_back_to_forks_at_the_last_input(name, size, random):
    code, words = reference.with_book(name)
    y = random.normal(size=(500, code.n)).astype(np.float32)
    scores = mm.Decoder(code, mm.LLR(), "polar").decode_list(y, size)[1]
    np.testing.assert_allclose(scores, reference.ranked_scores(words, y)[1][:, :size], 1e-5, 1e-5)


@pytest.mark.parametrize("engine", ["polar", "search"])
def test_an_exact_list_repeats_no_word_among_ties_that_round_apart(engine, random):
    y = 0.1 * np.round(random.normal(0, 2.5, (1000, 32)))
    lists = mm.Decoder(named("ebch(32,16)"), mm.LLR(), engine).decode_list(y, 8)[0]
    assert np.diff(np.sort(reference.numbers(lists))).all()


@pytest.mark.parametrize("engine", ["polar", "search"])
def test_padding_repeats_no_word_among_ties_that_round_apart(engine, random):
    for _ in range(20):
        code = random_polar(random, 32, 6, 4, "whole")[0]
        y = 0.1 * np.round(random.normal(0, 1.5, (2000, 32))) * (random.random((2000, 32)) < 0.5)
        lists = mm.Decoder(code, mm.LLR(), engine, budget=9).decode_list(y, 8)[0]
        assert np.diff(np.sort(reference.numbers(lists))).all()


@pytest.mark.slow
@settings(max_examples=150)
@given(
    st.sampled_from([32, 64, 128, 512]),
    st.integers(3, 10),
    st.integers(0, 9),
    st.sampled_from(MATCHINGS),
    st.sampled_from([1, 2, 9, 40, 300, 3000, 2**22]),
    st.integers(0, 10**6),
)
def test_no_word_beats_a_decision_by_more_than_its_gap(n, k, checks, matching, budget, seed):
    random = np.random.default_rng(seed)
    code, words = random_polar(random, n, k, checks, matching)
    decoder = mm.Decoder(code, mm.LLR(), "polar", budget=budget)
    reference.check_gaps(decoder, words, reference.awkward(random, words), budget == 2**22)


def test_a_huge_sample_leaves_the_others_their_precision(random):
    code, words = random_polar(random, 128, 10, 4, "whole")
    sent = 2.0 * words[random.integers(0, len(words), 200)] - 1
    y = (0.2 * sent + random.normal(size=sent.shape)).astype(np.float32)
    y[:, :3] = sent[:, :3] * [1e7, 1e20, 3e38]
    scores = reference.log_likelihoods(words, 2, mm.LLR(), y)
    decided = mm.Decoder(code, mm.LLR(), "polar", budget=2**22).decode(y)
    assert np.array_equal(reference.numbers(decided), scores.argmax(axis=1))


@pytest.mark.parametrize("name, ebn0", [("nr_dci(40,216)", 3.5), ("rm(2,8)", 3.5)])
def test_it_proves_what_the_search_cannot(name, ebn0):
    code = named(name)
    sent, y, _ = noisy(code, 2000, ebn0)
    (ours, gaps), (theirs, their_gaps) = (
        mm.Decoder(code, mm.LLR(), engine, budget=2**12).decode_with_reliability(y, "gap")
        for engine in ("auto", "search")
    )
    assert (gaps == 0).mean() > 0.85 and (their_gaps == 0).mean() < 0.01
    assert (ours != sent).any(axis=1).mean() < 0.003
    for rival in (sent, theirs):
        assert (score(code, ours, y) + gaps >= score(code, rival, y) - 1e-3).all()


@pytest.mark.parametrize("name", ["rm(3,7)", "nr_uci(32,96)", "nr_dci(90,140)"])
def test_its_proofs_agree_with_the_search_on_long_codes(name):
    code = named(name)
    y = noisy(code, 200, 3)[1]
    (ours, gaps), (theirs, their_gaps) = (
        mm.Decoder(code, mm.LLR(), engine, budget=2**18).decode_with_reliability(y, "gap")
        for engine in ("polar", "search")
    )
    proved = (gaps == 0) & (their_gaps == 0)
    assert proved.mean() > 0.9 and np.array_equal(ours[proved], theirs[proved])


@pytest.mark.parametrize("name, ebn0", [("nr_uci(32,128)", 1), ("rm(3,7)", 1.5)])
def test_the_posterior_is_calibrated(name, ebn0):
    code = named(name)
    sent, y, sigma = noisy(code, 10000, ebn0)
    decoder = mm.Decoder(code, mm.AWGN(sigma), budget=2**12)
    decided, posteriors = decoder.decode_with_reliability(y, "posterior")
    assert_calibrated(1 - posteriors, (decided != sent).any(axis=1), [0.001, 0.05, 0.2, 0.5, 1.01])


def test_the_posterior_knows_the_runner_up_of_a_long_code():
    lost = np.array([0.45])  # each input's chance on an erasure channel, to freeze the worst
    while len(lost) < 512:
        lost = np.column_stack([2 * lost - lost**2, lost**2]).ravel()
    code = mm.Code.from_polar(512, np.argsort(lost)[256:])
    _, y, sigma = noisy(code, 1000, 2.5)
    decoder = mm.Decoder(code, mm.AWGN(sigma), budget=2**17)
    margins, posteriors = (
        decoder.decode_with_reliability(y, m)[1] for m in ("margin", "posterior")
    )
    assert (margins < 2).sum() > 20
    assert (posteriors <= 1 / (1 + np.exp(-margins)) + 0.01).all()


@pytest.mark.parametrize("budget", [2**8, 2**12, 2**20])
def test_erasures_that_elimination_fills_are_proved(budget, random):
    code = named("rm(3,9)")
    sent = random.integers(0, 2, (100, code.k))
    y = np.where(random.random((100, code.n)) < 0.4, 255, code.encode(sent))
    decoder = mm.Decoder(code, mm.Erasure(), budget=budget)
    decided, gaps = decoder.decode_with_reliability(y, "gap")
    assert decoder.plan.engine == "polar" and np.array_equal(decided, sent) and not gaps.any()


@pytest.mark.parametrize("name", ["rm(4,8)", "nr_dci(40,108)"])
def test_it_corrects_hard_bits(name, random):
    code = named(name)
    sent = random.integers(0, 2, (200, code.k))
    y = code.encode(sent) ^ (random.permuted(np.tile(np.arange(code.n), (200, 1)), axis=1) < 3)
    decoder = mm.Decoder(code, mm.Hard(), budget=2**12)
    assert decoder.plan.engine == "polar" and np.array_equal(decoder.decode(y), sent)


def test_llrs_follow_the_words_that_only_the_tree_finds():
    code = named("nr_dci(40,432)")
    sent, y, sigma = noisy(code, 200, 3)
    for engine, least, most in [("auto", 0.98, 1), ("search", 0, 0.85)]:
        decoder = mm.Decoder(code, mm.AWGN(sigma), engine, budget=2**12)
        assert least <= ((decoder.bit_llrs(y) > 0) == sent).all(axis=1).mean() <= most
        right = (decoder.code_llrs(y) > 0) == code.encode(sent)
        assert least <= right.all(axis=1).mean() <= most


def test_auto_finds_the_transform_however_the_code_was_built(random):
    weight = np.array([i.bit_count() for i in range(256)])
    inner = mm.Code.from_polar(256, np.flatnonzero(weight < 6))
    outer = named(f"crc8({inner.k - 8})")
    chain, order = outer.then(inner), random.permutation(256)
    backwards = [int(f"{i:08b}"[::-1], 2) for i in range(256)]
    for code in [
        outer.then(inner.permuted(order)),
        chain.punctured(range(40)).permuted(order[order < 216]),
        reference.repeated(chain.permuted(order), 512),
        outer.then(reference.repeated(inner, 260)),
        named("rm(3,8)").shortened(range(224, 256)).permuted(order[order < 224]),
        mm.Code.from_generator(chain.generator),
        mm.Code.from_generator(chain.generator[:, backwards]),
        *map(named, ["nr_dci(80,216)", "nr_dci(40,1728)", "nr_uci(19,100)", "nr_uci(500,1000)"]),
    ]:
        sent, y, _ = noisy(code, 30, 5)
        decoder = pickle.loads(pickle.dumps(mm.Decoder(code, mm.LLR(), budget=2**12)))
        decided, gaps = decoder.decode_with_reliability(y, "gap")
        assert decoder.plan.engine == "polar" and np.array_equal(decided, sent)
        assert (gaps == 0).mean() > 0.9


@pytest.mark.parametrize(
    "name, channel, budget",
    [
        ("ebch(128,64)", mm.AWGN(), 2**12),
        ("nr_dci(40,108)", mm.AWGN(), 2**12),
        ("ebch(256,37)", mm.Hard(), 2**12),
        ("rm(4,7)", mm.AWGN(), 2**12),
        ("rm(3,7)", mm.Erasure(crossover=0), 2**12),
        ("rm(2,6)", mm.AWGN(), None),
    ],
)
def test_auto_keeps_the_search_where_that_is_better(name, channel, budget):
    assert mm.Decoder(named(name), channel, budget=budget).plan.engine == "search"


def test_the_same_words_for_any_batch_thread_count_and_instruction_set():
    code = named("nr_dci(40,500)")
    y = noisy(code, 70, 2.5)[1]
    y[35:] = np.round(y[35:])
    gaps = reference.check_same_everywhere(code, y, 3000)
    assert 0.2 < (gaps > 0).mean() < 0.9
