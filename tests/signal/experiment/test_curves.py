"""The measured curves, against the simulator at the channel's true Eb/N0."""

import bench
import numpy as np
import pytest
from gnuradio import mailman as mm

pytestmark = pytest.mark.slow

GOLAY = mm.Code.named("golay24")
GRID = np.arange(-1, 6.1, 0.5)
QPSK = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])


def fact(out, name):
    return next(line for line in out.splitlines() if line.startswith(name + ":"))[21:]


@pytest.fixture(scope="module")
def truth():
    channels = {"hard": mm.Hard(), "soft": mm.AWGN(), "erasure": mm.Erasure()}
    return {mode: bench.true_rates(GOLAY, channel, GRID) for mode, channel in channels.items()}


@pytest.mark.parametrize("modulation, esn0", [("bpsk", 5 - 3.01), ("qpsk", 5)])
def test_through_a_cheap_dongle_from_any_point(tmp_path, truth, modulation, esn0):
    x, energy = bench.sent(GOLAY, 7, span=5, modulation=modulation)
    y = bench.carried(x[31_007:], energy, esn0, dongle=True)
    status, out, _, curves = bench.measure(tmp_path, "golay24", y)
    assert status == 0
    for mode, rates in truth.items():
        curve = curves[mode]
        np.testing.assert_allclose(curve["ebn0"], np.arange(6), atol=0.15)
        assert abs(bench.shift(curve, GRID, rates)) < 0.2
        expected = np.exp(np.interp(curve["ebn0"], GRID, np.log(rates)))
        np.testing.assert_allclose(curve["theory"], expected, rtol=0.25)
        assert (curve["low"] <= curve["fer"]).all() and (curve["fer"] < curve["high"]).all()
        assert fact(out, f"{mode} reliability").endswith("honest")
    assert (curves["isi"]["errors"] == curves["soft"]["errors"]).all()
    assert float(fact(out, "frequency offset").split()[0]) == pytest.approx(21000, abs=60)
    assert float(fact(out, "clock error").split()[0]) == pytest.approx(-50, abs=3)
    assert "0 lost, 0 broken" in out and fact(out, "clipping").startswith("0.00%")


@pytest.mark.parametrize(
    "modulation, esn0, taps", [("bpsk", 4 - 3.01, [0.8, 0.5, 0.33]), ("qpsk", 4, [0.8, 0, 0.6j])]
)
def test_under_echoes(tmp_path, modulation, esn0, taps):
    x, energy = bench.sent(GOLAY, 5, span=4, modulation=modulation)
    y = bench.carried(x, energy, esn0, np.kron(taps, [1, 0, 0, 0]), dongle=True)
    _, out, _, curves = bench.measure(tmp_path, "golay24", y)
    channel = mm.ISI(
        np.array(taps, complex), None, QPSK if modulation == "qpsk" else None, tail=True
    )
    rates, isi = bench.true_rates(GOLAY, channel, GRID[:12], 1500), curves["isi"]
    np.testing.assert_allclose(isi["ebn0"], np.arange(5), atol=0.15)
    assert abs(bench.shift(isi, GRID[:12], rates)) < 0.2
    np.testing.assert_allclose(isi["theory"], rates[2::2], rtol=0.3)
    np.testing.assert_allclose(list(map(complex, fact(out, "taps").split(","))), taps, atol=0.03)
    assert curves["soft"]["errors"].sum() > 1.5 * isi["errors"].sum()


def test_spread_words_meet_independent_fades(tmp_path):
    x, energy = bench.sent(GOLAY, 5, span=4, fading=True)
    y = bench.carried(x, energy, 6 - 3.01, doppler=200)
    _, out, _, curves = bench.measure(tmp_path, "golay24", y)
    assert fact(out, "channel") == "fading" and "spread for fading" in out
    grid = np.arange(1.0, 8)
    assert 0 < bench.shift(curves["soft"], grid, bench.true_rates(GOLAY, mm.Fading(), grid)) < 1


@pytest.mark.parametrize("decibels", [-5, 0, 10])
def test_a_carrier_in_the_band_is_turned_down_and_named(tmp_path, truth, decibels):
    x, energy = bench.sent(GOLAY, 1.5, span=8)
    carrier = np.sqrt(energy / 4 * 10 ** (decibels / 10)) * np.exp(0.2j * np.arange(len(x)))
    y = (bench.carried(x, energy, 9 - 3.01) + carrier).astype(np.complex64)
    _, _, err, curves = bench.measure(tmp_path, "golay24", y)
    soft = curves["soft"]
    assert -0.5 < soft["ebn0"][0] < 1 and abs(bench.shift(soft, GRID, truth["soft"])) < 0.5
    assert "another signal is in the band" in err and soft["fer"][4:].mean() < 0.02
    if decibels == 10:
        status, _, err, curves = bench.measure(tmp_path, "golay24", y, "--no-clean")
        assert status == 0, err
        assert curves["soft"]["frames"].sum() > 0 and curves["soft"]["fer"].min() > 0.3


def test_spread_words_have_their_echoes_cancelled(tmp_path):
    x, energy = bench.sent(GOLAY, 1.5, span=2, fading=True)
    y = bench.carried(x, energy, 2, (1, 0, 0, 0, 0.5))
    _, out, _, curves = bench.measure(tmp_path, "golay24", y)
    assert "cancels" in out and curves["isi"]["errors"].sum() < 0.7 * curves["soft"]["errors"].sum()


def test_a_small_budget_is_named(tmp_path):
    x, energy = bench.sent(mm.Code.named("bch(63,36)"), 0.5, span=0)
    _, out, err, _ = bench.measure(
        tmp_path, "bch(63,36)", bench.carried(x, energy, 0), "--budget", 16
    )
    assert "raise --budget" in err and "hard" in fact(out, "unproved")


def test_a_span_beyond_the_radios_is_named(tmp_path):
    x, energy = bench.sent(GOLAY, 3.7, span=40)
    y = bench.carried(x, energy, 37, (1, 0, 0, 0, 0, 0.2))
    assert "narrow its --span" in bench.measure(tmp_path, "golay24", y)[2]


@pytest.mark.parametrize(
    "name, modulation, options",
    [
        ("hamming(7,4)", "qpsk", []),
        ("nordstrom_robinson", "bpsk", []),
        ("rm(1,6)", "bpsk", []),
        ("bch(127,106)", "qpsk", ["--budget", 256]),
    ],
)
def test_any_binary_code_even_in_a_mirror(tmp_path, name, modulation, options):
    code = mm.Code.named(name)
    x, energy = bench.sent(code, 2.5, span=6, modulation=modulation)
    esn0 = 7 + 10 * np.log10(code.k / code.n * (1 + (modulation == "qpsk")))
    y = bench.carried(x, energy, esn0).conj()
    status, out, _, curves = bench.measure(tmp_path, name, y, *options)
    assert status == 0 and "I and Q swapped" in out
    np.testing.assert_allclose(curves["soft"]["ebn0"], np.arange(1, 8), atol=0.25)
    budget = options[1] if options else None
    rates = [mm.simulate(code, mm.AWGN(), [x], errors=300, budget=budget)[0].fer for x in (1, 2)]
    assert curves["soft"]["fer"][:2].sum() == pytest.approx(sum(rates), rel=0.35)


def test_words_that_are_tones_are_not_cleaned_away(tmp_path):
    x, energy = bench.sent(mm.Code.named("rm(1,6)"), 1, span=4)
    *_, curves = bench.measure(tmp_path, "rm(1,6)", bench.carried(x, energy, 15))
    assert curves["hard"]["frames"].sum() > 300 and not curves["hard"]["errors"].any()


def test_a_change_of_gain_makes_no_points_between(tmp_path):
    x, energy = bench.sent(GOLAY, 2, span=0)
    x[11 * 4 * 5468 :] *= 10**0.5
    *_, curves = bench.measure(tmp_path, "golay24", bench.carried(x, energy, -3.01))
    np.testing.assert_allclose(curves["soft"]["ebn0"], [0, 10], atol=0.25)
