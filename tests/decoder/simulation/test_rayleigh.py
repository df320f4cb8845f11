"""The Fading channel's error rates, against their closed forms."""

import math

import pytest
from gnuradio import mailman as mm

GOLAY = mm.Code.named("golay24")


def combined(branches, ebn0):
    """BPSK's error rate after maximal-ratio combining of Rayleigh branches that share Eb."""
    snr = 10 ** (ebn0 / 10) / branches
    p = (1 - math.sqrt(snr / (1 + snr))) / 2
    return p**branches * sum(math.comb(branches - 1 + i, i) * (1 - p) ** i for i in range(branches))


@pytest.mark.parametrize("branches, ebn0", [(1, 0), (1, 12), (2, 6), (5, 4)])
@pytest.mark.parametrize("points", [None, [3j, -3j]])
def test_repetition_is_maximal_ratio_combining(branches, ebn0, points):
    code, channel = mm.Code.named(f"repetition({branches})"), mm.Fading(None, points)
    [rates] = mm.simulate(code, channel, [ebn0], errors=20000)
    assert rates.fer == pytest.approx(combined(branches, ebn0), 0.025)
    assert mm.union_bound(code, channel, [ebn0])[0] == pytest.approx(combined(branches, ebn0))


def test_gray_qpsk_has_the_bit_errors_of_bpsk():
    channel = mm.Fading(None, [-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])
    [rates] = mm.simulate(mm.Code.from_generator([[1, 0], [0, 1]]), channel, [6], errors=20000)
    assert rates.ber == pytest.approx(combined(1, 6), 0.025)


def test_on_off_keying_loses_3_db():
    code, channel = mm.Code.named("repetition(2)"), mm.Fading(None, [0, 1])
    [rates] = mm.simulate(code, channel, [8], errors=20000)
    exact = combined(2, 8 - 10 * math.log10(2))
    assert rates.fer == pytest.approx(exact, 0.025)
    assert mm.union_bound(code, channel, [8])[0] == pytest.approx(exact)


def test_golay_is_just_under_its_bound_for_any_workers():
    [one], [three] = (mm.simulate(GOLAY, mm.Fading(), [8], workers=count) for count in (1, 3))
    assert one == three
    assert one.fer_interval[0] < mm.union_bound(GOLAY, mm.Fading(), [8])[0] < 3 * one.fer
