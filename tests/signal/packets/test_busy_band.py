"""The packet link among other signals, and through fades."""

import subprocess
import sys
from dataclasses import replace

import air
import band
import flow
import link
import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.mailman._signal.packets.format import Format
from gnuradio.mailman._signal.packets.receiver import Receiver

pytestmark = pytest.mark.slow

GOLAY = band.GOLAY


@pytest.mark.parametrize("intruder", [band.carrier, band.impulses, band.pulses])
def test_the_cleaner_turns_an_intruder_down(intruder):
    sent, y = band.simulated(6, intruder)
    assert band.received(sent, y) >= 39
    if intruder is not band.pulses:  # those are also found from what the symbols leave
        assert band.received(sent, y, clean=False) < 30


def test_the_metadata_says_how_much_was_turned_down():
    shares = [
        [info["turned_down"] for info, _ in link.receive(mm.packet_receiver(GOLAY), y)[0]]
        for _, y in (band.simulated(6, each, count=10) for each in (None, band.pulses))
    ]
    assert np.mean(shares[0]) < 0.01 and 6 / 375 < np.mean(shares[1]) < 0.06


def test_real_captures(data):
    """In p.cu8 and n.cu8, a fifth of the places, the intruder drowns whole words."""
    counts = [
        band.received(*band.over_captures(data / "recordings/ism", count=240, fading=fading))
        for fading in (False, True)
    ]
    assert counts[0] >= 186 and counts[1] >= 220


@pytest.mark.parametrize(
    "doppler, esn0, fading, least", [(50, 15, False, 60), (50, 12, True, 76), (250, 12, True, 76)]
)
def test_rayleigh_fading(doppler, esn0, fading, least):
    assert band.received(*band.simulated(esn0, None, doppler, 80, fading=fading)) >= least


def test_qpsk_through_fades_and_a_mirror():
    sent, y = band.simulated(16, None, 150, 20, fading=True, modulation="qpsk")
    assert band.received(sent, y.conj(), modulation="qpsk") >= 19


def test_pilots_cost_little_on_white_noise():
    """Here Eb includes the pilots."""
    sent, y, _ = link.on_air(GOLAY, air.Path(), 3.9 - 10 * np.log10(10 / 9), 300, fading=True)
    assert 300 - band.received(sent, y, retries=0) <= 300 * air.ideal_loss(GOLAY, 48, 3.9 - 0.6)


def test_both_formats_come_untold_and_over_echoes(random):
    sent = [random.bytes(48) for _ in range(20)]
    plain, spread = (mm.packet_transmitter(GOLAY, fading=each) for each in (False, True))
    pairs = zip(link.bursts(plain, sent[::2]), link.bursts(spread, sent[1::2]), strict=True)
    path = replace(air.Path(), echoes=(1, 0, 0, 0, 0.3, 0, 0, 0, 0.6))
    y, _ = path.carry(random, [x for pair in pairs for x in pair], plain.symbol_energy, 7)
    assert band.received(sent, y) == 20


def test_a_preamble_that_is_a_tone_is_not_cut(random):
    preamble, pulse = [1, 0] * 40 + [1, 1, 1, 0, 0, 1, 0], np.hanning(9)
    body = random.choice([-1, 1], 200)
    shaped = np.convolve(np.kron([*(2 * np.array(preamble) - 1), *body], [1, 0, 0, 0]), pulse)
    y, _ = air.Path().carry(random, [shaped], pulse @ pulse, 20)
    [sink] = flow.through(y, mm.burst_synchronizer(preamble, pulse, 4, 200), kinds="c")
    assert any((np.sign(row.real) == body).all() for row in np.reshape(sink.data(), (-1, 200)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("modulation, version", [("bpsk", 1), ("qpsk", 1), ("qpsk", 2)])
def test_nothing_after_a_preamble_raises(modulation, version, random):
    """In a flowgraph that would be a hang."""
    form = Format(GOLAY, 4, modulation)
    receiver, burst = Receiver(form, 0.1, 5, 16, None, True), form.burst(bytes(30), version)
    ramp = np.arange(len(burst))
    for cut in (560, 800, 1030, 1300):
        for rest in (0, 1, 3e38, 1e-38, 1e6 * burst, np.exp(0.3j * ramp), ramp % 97 == 0):
            y = np.where(ramp < cut, burst, rest)
            packets = receiver.push(np.pad(y, 2000).astype(np.complex64))
            assert all(each.error or each.payload == bytes(30) for each in packets)
    assert receiver.push(burst)[-1].error is None


def test_no_loop_is_compiled_once_the_samples_come():
    script = """
import band, link
from gnuradio import mailman as mm
from numba.core.dispatcher import Dispatcher
streams = [band.simulated(4, band.carrier, 250, 6, fading=each)[1] for each in (False, True)]
receiver = mm.packet_receiver(band.GOLAY)
Dispatcher.compile = lambda *call: print("late:", call) or __import__("os")._exit(1)
for y in streams:
    link.receive(receiver, y)
assert receiver.received_count and receiver.failed_count
"""
    helpers = band.__file__.removesuffix("band.py")
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=helpers, capture_output=True, timeout=300
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_fade_is_not_called_interference():
    _, y = band.simulated(15, None, 50, 30)
    good = [info for info, _ in link.receive(mm.packet_receiver(GOLAY), y)[0]]
    assert np.mean([info["turned_down"] for info in good]) < 0.03
    assert np.mean([10 ** (info["snr"] / 10) for info in good]) == pytest.approx(10**1.5, rel=0.3)
