"""`enough` and `false_alarm` save work, and change nothing that they promise to keep."""

import numpy as np
import pytest
import reference
from gnuradio import mailman as mm
from reference import noisy

named = mm.Code.named
SMALL = ["rm(2,4)", "bch(31,11)", "rs(7,3).binary()", "crc8(4).then(tail_biting(12,7,5))"]


@pytest.mark.parametrize("budget", [None, 5, 200, 2**22])
@pytest.mark.parametrize("name", SMALL)
def test_a_margin_is_exact_up_to_enough_and_never_too_large(name, budget, random):
    code, words = reference.with_book(name)
    soft = np.vstack([reference.awkward(random, words), 3 * noisy(code, 100, 3)[1]])
    hard = reference.transmit(random, words, 2, mm.Erasure(9, 0.05), 100)
    for channel, y in [(mm.LLR(), soft), (mm.Erasure(9, 0.05), hard)]:
        ranked = np.sort(reference.log_likelihoods(words, 2, channel, y), axis=1)
        with np.errstate(invalid="ignore"):
            exact = np.nan_to_num(ranked[:, -1] - ranked[:, -2], posinf=np.inf)
        for engine in reference.engines_for(code, channel):
            decoder = mm.Decoder(code, channel, engine, budget=budget)
            for enough in (0.5, 7):
                report, wanted = decoder.report(y, enough=enough), np.minimum(exact, enough)
                assert np.array_equal(report.messages, decoder.decode(y))
                assert (report.reliability <= wanted + 1e-3).all()
                if budget in (None, 2**22):
                    reference.close(report.reliability, wanted)


@pytest.mark.parametrize(
    "name, ebn0, budget",
    [("bch(63,30)", 3, None), ("lte_dci(16,100)", 3, 2**20), ("nr_uci(20,128)", 2, 2**20)],
)
def test_enough_on_codes_past_the_brute_force(name, ebn0, budget):
    code = named(name)
    _, y, sigma = noisy(code, 48, ebn0 - 2)
    exact = mm.Decoder(code, mm.AWGN(sigma)).report(y).reliability
    ours = mm.Decoder(code, mm.AWGN(sigma), budget=budget).report(y, enough=7).reliability
    assert 5 < (exact < 7).sum() < 43
    reference.close(ours, np.minimum(exact, 7))


@pytest.mark.parametrize("hard", [False, True])
@pytest.mark.parametrize(
    "name, budget",
    [
        ("lte_dci(27,144)", 2**16),
        ("lte_dci(20,400)", 2**16),
        ("crc16_xmodem(24).then(wifi_conv(40))", 2**16),
        ("nr_uci(20,96)", 2**16),
        ("bch(63,30)", None),
        ("ebch(64,24)", 2**16),
    ],
)
def test_a_gate_keeps_the_frames_that_gating_afterwards_keeps(name, budget, hard, random):
    code, channel = named(name), mm.Hard(0.1) if hard else mm.AWGN(1)
    y = np.vstack([noisy(code, 150, 2 + 2 * hard)[1], random.normal(size=(30, code.n))])
    y = y > 0 if hard else y
    decoder = mm.Decoder(code, channel, budget=budget)
    plain = decoder.report(y, "none")
    least = mm.fit_threshold(code, channel, 1e-3)
    kept = plain.fit >= least
    assert 40 < kept.sum() < 150
    for settings in ({"measure": "none"}, {"enough": 7}):
        gated = decoder.report(y, false_alarm=1e-3, **settings)
        assert np.array_equal(gated.fit >= least, kept) and (gated.accepted <= kept).all()
        assert gated.accepted.sum() >= kept.sum() - 1, "too many were taken for a stranger's"
        assert np.array_equal(gated.fit[kept], plain.fit[kept])
        assert (gated.gap[gated.fit < plain.fit - 1e-6] > 0).all()
        assert hard or (gated.fit < plain.fit).any(), "no frame was given up early"


@pytest.mark.parametrize(
    "family, sizes, checks",
    [("lte_dci", "27,288", 16), ("lte_dci", "27,144", 16), ("nr_dci", "40,432", 24)],
)
def test_messages_for_other_phones_are_rejected(family, sizes, checks, random):
    code = named(f"{family}({sizes},0x1234)")
    decoder, rate = mm.Decoder(code, mm.AWGN(), budget=2**12), 2.0**-checks
    least = mm.fit_threshold(code, mm.AWGN(), rate)
    masks = [0x1234 ^ mask for mask in (1, 0x80, 0x8000, *random.integers(1, 2**16, 5))]
    theirs = np.vstack([noisy(named(f"{family}({sizes},{m})"), 50, 8, m)[1] for m in masks])
    report = decoder.report(theirs, "none", rate)
    assert (report.fit >= least).mean() > 0.1 and report.accepted.mean() <= 0.01
    sent, ours, _ = noisy(code, 3000, 2.5)
    report = decoder.report(ours, "none", rate)
    right = (report.messages == sent).all(axis=1) & (report.fit >= least)
    assert right.mean() > 0.9 and (right & ~report.accepted).sum() <= 3


@pytest.mark.parametrize(
    "settings",
    [{"enough": 0}, {"enough": np.nan}, {"enough": "7"}, {"enough": 7, "measure": "none"}],
)
@pytest.mark.parametrize("engine", ["auto", "numba"])
def test_a_wrong_enough_is_refused(settings, engine):
    with pytest.raises(ValueError, match="enough="):
        mm.Decoder(named("golay24"), mm.AWGN(), engine).report(np.ones(24), **settings)
