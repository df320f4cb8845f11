import numpy as np
import pytest
from gnuradio import mailman as mm
from reference import noisy
from samples import bpsk
from scipy.stats import norm

GOLAY = mm.Code.named("golay24")


def correlations(y, x):
    return (y * x).sum(axis=-1) / np.linalg.norm(y, axis=-1) / np.linalg.norm(x, axis=-1)


@pytest.mark.parametrize("measure", ["margin", "posterior", "none"])
@pytest.mark.parametrize(
    "name, settings", [("golay24", {}), ("golay24", {"engine": "numba"}), ("ft8", {"budget": 99})]
)
def test_one_call_gives_what_the_others_do(name, settings, measure, random):
    code = mm.Code.named(name)
    y = bpsk(random, code, 60, 0.85)[1].astype(float).reshape(3, 20, -1)
    decoder = mm.Decoder(code, mm.AWGN(0.85), **settings)
    report = decoder.report(y, measure)
    messages, gaps = decoder.decode_with_reliability(y, "gap")
    np.testing.assert_array_equal(report.messages, messages)
    np.testing.assert_array_equal(report.gap, gaps)
    wanted = None if measure == "none" else decoder.decode_with_reliability(y, measure)[1]
    np.testing.assert_array_equal(report.reliability, wanted)
    np.testing.assert_allclose(report.fit, correlations(y, 2.0 * code.encode(messages) - 1), 1e-5)
    assert report.accepted.shape == (3, 20) and report.accepted.all()
    assert gaps.any() == (name == "ft8") and decoder.report(y[:0]).fit.shape == (0, 20)


def test_the_fit_follows_a_decided_history_across_pieces(random):
    code, taps = mm.Code.named("hamming(7,4)"), [1, 0.9]
    x = bpsk(random, code, 60_000)[1]
    y = np.convolve(x.ravel(), taps)[:-1].reshape(x.shape)
    assert mm.Decoder(code, mm.ISI(taps, history="decided")).report(y).fit.min() > 0.9999


def test_noise_is_accepted_as_seldom_as_asked(random):
    decoder = mm.Decoder(GOLAY, mm.AWGN())
    assert 300 < decoder.report(random.normal(size=(50_000, 24)), "none", 0.01).accepted.sum() < 560
    assert decoder.report(bpsk(random, GOLAY, 1000, 0.4)[1], "none", 0.01).accepted.all()


@pytest.mark.parametrize("settings", [{"measure": "gap"}, {"false_alarm": 2}])
def test_wrong_arguments(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        mm.Decoder(GOLAY, mm.AWGN()).report(np.ones(24), **settings)


@pytest.mark.parametrize("name", ["ebch(128,64)", "lte_dci(27,144)", "nr_dci(40,216)", "golay24"])
@pytest.mark.parametrize("power", [60, 100, 125])
def test_a_huge_level_changes_no_word_and_fakes_no_proof(name, power, random):
    code = mm.Code.named(name)
    y = bpsk(random, code, 100, (code.n / code.k / 3) ** 0.5)[1].clip(-7.9, 7.9)
    decoder = mm.Decoder(code, mm.LLR(), budget=2**12)
    plain, huge = (decoder.report(np.ldexp(y, each), "none") for each in (0, power))
    both = (plain.gap == 0) & (huge.gap == 0)
    assert both.sum() >= 0.9 * np.sum(plain.gap == 0) > 5
    np.testing.assert_array_equal(huge.messages[both], plain.messages[both])
    ours, theirs = ((y * code.encode(each.messages)).sum(axis=1) for each in (huge, plain))
    assert (ours >= theirs - 1e-3)[huge.gap == 0].all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, ebn0, hard, budget",
    [
        ("rm(4,9)", 3, False, 2**12),
        ("nr_uci(200,400)", 3.5, True, 2**12),
        ("hamming(15,11).product(hamming(15,11))", 5.5, True, 2**12),
        ("rm(4,8)", 2.5, False, 2**12),
        ("rm(4,8)", 3, False, 64),
        ("rm(3,7)", 2, False, 64),
        ("ft8", 2, False, 2**12),
        ("rs(31,21).binary().then(gsm_conv(155))", 2.5, False, 2**12),
    ],
)
def test_what_is_called_sure_is_seldom_wrong(name, ebn0, hard, budget):
    code = mm.Code.named(name)
    sent, y, sigma = noisy(code, 2000, ebn0)
    channel = mm.Hard(norm.sf(1 / sigma)) if hard else mm.AWGN(sigma)
    decoder, y = mm.Decoder(code, channel, budget=budget), y > 0 if hard else y
    report = decoder.report(y, "posterior")
    wrong, sure = (report.messages != sent).any(axis=1), report.reliability > 0.999
    assert wrong.sum() > 100 and sure.sum() > 200 and wrong[sure].mean() <= 0.005
    llrs = decoder.bit_llrs(y[:400])
    assert ((llrs > 0) != sent[:400])[abs(llrs) > np.log(999)].mean() <= 0.005
