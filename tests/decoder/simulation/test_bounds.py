"""The normal approximation, and the union bound from a caller's weights."""

import math

import numpy as np
import pytest
from gnuradio import mailman as mm
from scipy import integrate, stats

GOLAY = mm.Code.named("golay24")
GOLAY_WEIGHTS = {8: 759, 12: 2576, 16: 759, 24: 1}


def by_quadrature(n, k, ebn0):
    sigma = math.sqrt(n / (2 * k) / 10 ** (ebn0 / 10))

    def moment(power):
        def term(y):
            given, other = stats.norm.pdf(y, 1, sigma), stats.norm.pdf(y, -1, sigma)
            return given * math.log2(2 * given / (given + other)) ** power

        return integrate.quad(term, 1 - 12 * sigma, 1 + 12 * sigma, points=[0, 1])[0]

    capacity = moment(1)
    spread = math.sqrt(n * (moment(2) - capacity**2))
    return stats.norm.sf((n * capacity - k + math.log2(n) / 2) / spread)


@pytest.mark.parametrize(
    "n, k, ebn0", [(128, 64, 2.5), (24, 12, 4), (1024, 900, 3.5), (256, 16, 1), (128, 64, -3)]
)
def test_the_approximation_against_quadrature(n, k, ebn0):
    [rate] = mm.normal_approximation(n, k, [ebn0])
    assert rate == pytest.approx(by_quadrature(n, k, ebn0), rel=1e-5)


def test_the_approximation_at_its_known_point_and_its_ends():
    assert mm.normal_approximation(128, 64, [2.5])[0] == pytest.approx(9e-4, rel=0.05)
    rates = mm.normal_approximation(128, 64, np.arange(-40, 61))
    assert (np.diff(rates) <= 0).all() and rates[0] > 0.999 and rates[-1] == 0


@pytest.mark.parametrize(
    "arguments, cause",
    [((0, 1, [1]), "n=0"), ((8, 9, [1]), "k=9"), ((128, 2, [1]), "k=2"), ((8, 4, [np.nan]), "nan")],
)
def test_the_approximation_refuses(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.normal_approximation(*arguments)


@pytest.mark.parametrize("channel, point", [(mm.AWGN(), 5), (mm.Hard(), 0.01), (mm.Fading(), 9)])
def test_given_weights_serve_as_counted_ones(channel, point):
    counted = mm.union_bound(GOLAY, channel, [point])
    for weights in (GOLAY_WEIGHTS, GOLAY.weight_distribution, np.array(GOLAY.weight_distribution)):
        assert mm.union_bound(GOLAY, channel, [point], weights=weights) == pytest.approx(counted)


def test_a_code_that_is_too_large_to_count():
    code = mm.Code.named("ebch(128,64)")
    with pytest.raises(ValueError, match="weights="):
        mm.union_bound(code, mm.AWGN(), [4])
    weights = {22: 243840, 24: 6855968}
    wanted = sum(count * stats.norm.sf(math.sqrt(d * 10**0.4)) for d, count in weights.items())
    assert mm.union_bound(code, mm.AWGN(), [4], weights=weights)[0] == pytest.approx(wanted)


@pytest.mark.parametrize(
    "weights, cause",
    [
        ({25: 1}, "a weight"),
        ({8: -1}, "must be a count"),
        ([759, 2576], "starts at weight 0"),
        ({8: 5000}, "the code has 2\\^12"),
        ({}, "no word"),
        (7, "dictionary or a list"),
    ],
)
def test_wrong_weights_are_named(weights, cause):
    with pytest.raises(ValueError, match=cause):
        mm.union_bound(GOLAY, mm.AWGN(), [4], weights=weights)
