"""The axis stays true through what cheap radios do, and the report names each fault."""

import re

import bench
import impaired
import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.filter import firdes
from gnuradio.mailman._signal.experiment import theory

pytestmark = pytest.mark.slow

GOLAY = mm.Code.named("golay24")
GRID = np.arange(-1.5, 5.1, 0.5)
BURST = 4 * 5468
ESN0 = 12 - 3.01
"""Of the pilots, for a sweep that ends at an Eb/N0 of 0 dB."""


@pytest.fixture(autouse=True)
def quick_theory(monkeypatch):
    monkeypatch.setattr(theory, "_MOST_FRAMES", 20_000)


@pytest.fixture(scope="module")
def truth():
    return bench.true_rates(GOLAY, mm.AWGN(), GRID)


@pytest.fixture(scope="module")
def sent():
    """Five whole sweeps."""
    return bench.sent(GOLAY, 66 * BURST / 250e3)


def measured(folder, samples, *options):
    status, out, err, curves = bench.measure(folder, "golay24", samples.astype("c8"), *options)
    assert status == 0
    return out, re.findall("warning: (.*)", err), curves["soft"]


@pytest.mark.parametrize(
    "case, lowest, named",
    [
        ("None", 0, []),
        ("Saturation 0 dB over the pilots", 0, ["compresses.*lower the transmitter's --gain"]),
        ("Truncation, at a third of full scale", -0.7, ["truncates"]),
        ("A carrier leak of -15 dBc", 0, ["leaks into mid-signal, at -15 dBc"]),
        ("Automatic gain over 10 ms", 0, ["automatic.*set a fixed gain"]),
        ("Automatic gain over 2 ms", 0, ["automatic"]),
        ("A linewidth of 100 Hz", -0.3, ["phase noise"]),
    ],
)
def test_the_curve_stays_on_theory(tmp_path, sent, truth, case, lowest, named):
    out, warnings, soft = measured(tmp_path, impaired.CASES[case](*sent, ESN0))
    assert soft["ebn0"][0] == pytest.approx(lowest, abs=0.2)
    assert abs(bench.shift(soft, GRID, truth)) < 0.25
    assert len(warnings) == len(named) and all(map(re.search, named, warnings)), warnings
    assert "linewidth" in case or "white noise" in out


def test_strong_phase_noise_is_not_blamed_on_the_level(tmp_path, sent):
    y = impaired.jittery(1000, sent[0][: 14 * BURST], sent[1], ESN0)
    out, warnings, _ = measured(tmp_path, y)
    assert re.search("channel: +phase noise\n", out)
    assert "phase noise" in warnings[0] and not re.search("weak|compress|leak", str(warnings))


def test_a_curve_that_beats_its_theory_gets_a_warning(tmp_path, random):
    """Noise of one size, here another BPSK signal in step with ours, never crosses a threshold."""
    x, energy = bench.sent(GOLAY, 1, span=0)
    pulse = np.array(firdes.root_raised_cosine(1, 4, 1, 0.35, 49))
    symbols = np.kron(random.choice([-0.7, 0.7], len(x) // 4), [1, 0, 0, 0])
    other = np.convolve(symbols, pulse * np.sqrt(energy / (pulse @ pulse)))[: len(x)]
    warnings = measured(tmp_path, impaired.linear(x + other, energy, 25), "--no-clean")[1]
    assert any(re.match("hard.* fewer errors than theory", each) for each in warnings), warnings


def test_automatic_gain_is_not_added_to_a_real_fading(tmp_path):
    """The gain follows the sweep's steps, which theory must not take for slow fades."""
    x, energy = bench.sent(GOLAY, 2.4, fading=True)
    faded = bench.carried(x, energy, 90, doppler=200)
    out, _, soft = measured(tmp_path, impaired.levelled(0.01, faded, energy, 12))
    assert "fading\n" in out
    assert np.nansum(soft["theory"] * soft["frames"]) == pytest.approx(
        soft["errors"].sum(), rel=0.3
    )


def test_fast_fades_are_not_taken_for_another_signal(tmp_path):
    y = bench.carried(*bench.sent(GOLAY, 1.2, fading=True), 20, doppler=200)
    warnings = measured(tmp_path, y)[1]
    assert "--no-clean" in warnings[0] and "another signal" not in str(warnings)


def test_a_leak_does_not_hide_another_signal(tmp_path, sent):
    x, energy = sent[0][: 14 * BURST], sent[1]
    other = np.sqrt(energy / 4) * np.exp(2j * np.pi * 0.07 * np.arange(len(x)))
    warnings = measured(tmp_path, impaired.leaking(-20, x, energy, ESN0) + other)[1]
    assert "another signal" in warnings[0] and "leaks" in warnings[1] and len(warnings) == 2
