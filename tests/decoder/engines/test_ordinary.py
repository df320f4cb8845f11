"""At any budget, the decision is as likely as any codeword that the ordinary decoder finds."""

import pickle

import numpy as np
import pytest
import textbook
from gnuradio import mailman as mm
from reference import noisy, repeated, score

named = mm.Code.named
BUDGETS = [1, 2**8]
GSM = "crc(184,40,0x0004820009,0,0xffffffffff).then(gsm_conv(224))"


def damaged(random, code, errors, erasures=0, bits=1, frames=30):
    """Messages, and LLRs with that many symbols wrong and erased."""
    sent = random.integers(0, 2, (frames, code.k), np.uint8)
    ranks = random.permuted(np.tile(np.arange(code.n // bits), (frames, 1)), axis=1)[..., None]
    flips = random.integers(1, 1 << bits, ranks.shape) >> np.arange(bits) & 1
    wrong = (flips * (ranks < errors)).reshape(frames, -1)
    erased = np.repeat((ranks >= errors) & (ranks < errors + erasures), bits).reshape(frames, -1)
    return sent, np.where(erased, 0, 2.0 * (code.encode(sent) ^ wrong) - 1)


def assert_as_likely(code, y, rivals, budget, engine="auto"):
    """As bytes where the LLRs are hard, and as they are."""
    ways = [(mm.LLR(), y)]
    if np.isin(y, (-1, 0, 1)).all():
        ways.append((mm.Hard() if y.all() else mm.Erasure(), np.where(y == 0, 255, y > 0)))
    for channel, samples in ways:
        ours = mm.Decoder(code, channel, engine, budget=budget).decode(samples)
        assert (score(code, ours, y) >= score(code, rivals, y) - 1e-4).all(), (channel, budget)


def variants(code, y, random, folder):
    """The same frames for the code extended, permuted, repeated, pickled and saved."""
    order = random.permutation(code.n + 1)
    changed = code.extended().permuted(order)
    longer = np.column_stack([y, random.choice([-1, 1], len(y))])[:, order]
    changed.save(folder / "code.txt")
    yield code, y
    yield pickle.loads(pickle.dumps(changed)), longer
    yield mm.Code.from_file(folder / "code.txt"), longer
    yield repeated(code, 2 * code.n), np.tile(y, 2)


@pytest.mark.parametrize(
    "name, errors, erasures, bits",
    [
        ("bch(255,207).shortened(5)", 6, 0, 1),
        ("bch(127,64)", 10, 0, 1),
        ("bch(127,64).shortened([3,70,126]).systematic()", 6, 8, 1),
        ("ebch(128,50)", 13, 0, 1),
        ("rs(21,9).binary().then(crc8(105))", 5, 0, 1),
        ("bch(255,131).punctured(6)", 14, 2, 1),
        ("bch(1023,923)", 10, 0, 1),
        ("rs(31,15).binary()", 8, 0, 5),
        ("rs(24,12,64,1,0x43).binary()", 4, 4, 6),
        ("rs(60,44,256,0,0x11b).shortened(9).punctured(2).binary()", 6, 2, 8),
        ("rs(15,5).extended().binary().punctured(4)", 5, 0, 4),
    ],
)
def test_berlekamp_massey(name, errors, erasures, bits, random, tmp_path):
    code = named(name)
    sent, y = damaged(random, code, errors, erasures, bits)
    for each, samples in variants(code, y, random, tmp_path):
        assert_as_likely(each, samples, sent, 1)
    # Where the wrong samples are the strongest, sorting by reliability only misleads.
    weights = np.where(y * (2.0 * code.encode(sent) - 1) < 0, 1.2, 1)
    assert_as_likely(code, y * weights * random.uniform(0.9, 1, y.shape), sent, 2**8)


@pytest.mark.parametrize("filled", [-1, 1])
def test_a_slicer_may_give_a_zero_either_bit(filled, random):
    code = named("rs(31,15).binary()")
    sent, y = damaged(random, code, 8, bits=5)
    y[(y == filled) & (y == 2.0 * code.encode(sent) - 1) & (random.random(y.shape) < 0.2)] = 0
    assert_as_likely(code, y, sent, 1)


@pytest.mark.slow
def test_the_words_that_galois_finds_for_its_own_codes(random):
    galois = pytest.importorskip("galois")
    theirs = galois.BCH(127, 71)
    code = mm.Code.from_generator(theirs.G)
    y = noisy(code, 200, 3.5)[1]
    found, corrected = theirs.decode(galois.GF2((y > 0).astype(int)), errors=True)
    assert 40 < (corrected >= 0).sum() < 190
    for each in (code, mm.Code.from_polynomial(127, theirs.generator_poly)):
        for samples in (y, np.sign(y)):
            assert_as_likely(each, samples[corrected >= 0], np.array(found[corrected >= 0]), 1)


def test_hard_words_within_half_the_distance_are_proved(random):
    code = named("bch(127,64)")
    decoder = mm.Decoder(code, mm.Hard(), budget=1)
    assert not decoder.report(damaged(random, code, 10)[1] > 0).gap.any()
    assert decoder.report(damaged(random, code, 14)[1] > 0).gap.all()


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize(
    "name, engine",
    [(GSM, "auto"), (GSM, "search"), ("rs(31,9).binary().then(gsm_conv(155))", "auto")],
)
def test_viterbi_with_any_number_of_checks(name, engine, budget, random, tmp_path):
    code, outer = named(name), named(name.split(".then")[0])
    sent, soft, _ = noisy(code, 60, 3 + 10 * np.log10(outer.n / outer.k))
    hard = (2.0 * code.encode(sent) - 1) * np.where(random.random(soft.shape) < 0.035, -1, 1)
    for y in (soft, hard):
        inputs = textbook.viterbi(y, [0o23, 0o33], outer.n, random)
        valid = textbook.is_word(outer, inputs)
        assert 20 < valid.sum() < 60
        for each, samples in variants(code, y[valid], random, tmp_path):
            assert_as_likely(each, samples, inputs[valid, : code.k], budget, engine)


def test_a_fire_code_inside_gsm_loses_fewer_frames_than_viterbi(random):
    code = named(GSM)
    sent = random.integers(0, 2, (300, code.k))
    y = code.encode(sent) ^ (random.random((300, code.n)) < 0.03)
    theirs = textbook.viterbi(2.0 * y - 1, [0o23, 0o33], code.k, random)
    ours = mm.Decoder(code, mm.Hard(), budget=2**12).decode(y)
    assert 4 * (ours != sent).any(axis=1).sum() < (theirs != sent).any(axis=1).sum()


@pytest.mark.parametrize("name", ["gsm_conv(300).systematic()", "lte_conv(100)"])
def test_a_bare_convolutional_code_keeps_its_trellis(name, random, tmp_path):
    code = named(name)
    sent, y, _ = noisy(code, 30, 7)
    for each, samples in variants(code, y, random, tmp_path):
        assert_as_likely(each, samples, sent, 1)


@pytest.mark.parametrize("budget", BUDGETS)
@pytest.mark.parametrize("engine", ["auto", "search"])
@pytest.mark.parametrize("m, order, checks, ebn0", [(7, 4, 0, 4), (8, 3, 0, 3), (8, 4, 8, 4.5)])
def test_successive_cancellation(m, order, checks, ebn0, engine, budget, random, tmp_path):
    frozen = np.array([i.bit_count() < m - order for i in range(1 << m)])
    code = named(f"rm({order},{m})")
    if checks:
        code = named(f"crc8({code.k - 8})").then(mm.Code.from_polar(1 << m, frozen))
    soft = noisy(code, 80, ebn0)[1]
    for y in (soft, np.sign(noisy(code, 80, ebn0 + 2)[1])):
        words = textbook.cancellation(y, frozen).astype(np.uint8)
        valid = textbook.is_word(code, words)
        assert valid.sum() > 20
        theirs = mm.Decoder(code, mm.Hard(), budget=1).decode(words[valid])
        for each, samples in variants(code, y[valid], random, tmp_path):
            assert_as_likely(each, samples, theirs, budget, engine)


@pytest.mark.parametrize(
    "name, engine", [("nr_dci(40,216)", "polar"), ("lte_dci(27,200)", "listing")]
)
def test_a_saved_control_code_keeps_its_engine(name, engine, tmp_path):
    named(name).save(tmp_path / "code.m")
    assert (
        mm.Decoder(mm.Code.from_file(tmp_path / "code.m"), mm.LLR(), budget=99).plan.engine
        == engine
    )


@pytest.mark.parametrize("engine", ["auto", "search"])
@pytest.mark.parametrize("gone", [range(7), range(249, 256)])
def test_a_punctured_code_is_also_read_in_its_own_order(gone, engine):
    whole = named("rm(3,8)")
    y = noisy(whole, 400, 2.8)[1]
    y[:, gone] = 0
    words = textbook.cancellation(y, np.array([i.bit_count() < 5 for i in range(256)]))
    theirs = mm.Decoder(whole, mm.Hard(), budget=1).decode(words)
    assert_as_likely(whole.punctured(gone), np.delete(y, gone, axis=1), theirs, 1, engine)


def test_only_what_the_generator_does_not_show_is_saved(tmp_path):
    named("bch(31,16)").save(tmp_path / "code.txt")
    assert "structure" not in (tmp_path / "code.txt").read_text()


@pytest.mark.parametrize(
    "old, new",
    [
        ("roots = [\n37 6", "roots = [\n37 8"),
        ("roots = [\n37 6", "roots = [\n35 6"),
        ("roots = [\n37 6", "roots = [\n37 6 1"),
        ("G = [\n0", "G = [\n1"),
        ("structure_locators", "structure_places"),
    ],
)
def test_a_file_cannot_claim_a_distance_that_its_code_lacks(old, new, tmp_path):
    path = tmp_path / "code.txt"
    named("bch(31,16)").permuted([1, 0, *range(2, 31)]).save(path)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=r"code.txt: its variables structure_.* do not fit"):
        mm.Code.from_file(path)
