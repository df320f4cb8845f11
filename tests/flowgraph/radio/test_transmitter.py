"""What reaches the air, and that the radio is off afterwards, on a driver with no hardware."""

import signal
import threading
import time

import bench
import flow
import numpy as np
import pytest
from companion import start_script
from gnuradio import analog, blocks, gr
from gnuradio import mailman as mm
from gnuradio.mailman._flowgraph.radio import placing
from gnuradio.mailman._flowgraph.radio.reserve import Reserve
from scipy.signal import resample_poly

PROGRAMS = {
    "transmit": """
from gnuradio.mailman._cli.main import main
sys.exit(main(["transmit", "golay24", *sys.argv[1:]]))
""",
    "script": """
from gnuradio import blocks, gr, mailman as mm
graph = gr.top_block()
graph.connect(blocks.null_source(8), mm.signal_sink(radio=sys.argv[2], frequency=434e6))
graph.start()
sys.stdin.read()
raise RuntimeError
""",
    "dropper": """
from gnuradio import blocks, gr, mailman as mm
def main():
    graph = gr.top_block()
    graph.connect(blocks.null_source(8), mm.signal_sink(radio=sys.argv[2], frequency=434e6))
    graph.start()
    sys.stdin.read()
main()
""",
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "program, signals",
    [
        ("transmit", ["SIGTERM"]),
        ("transmit", ["SIGHUP"]),
        ("transmit", ["SIGINT", "SIGTERM", "SIGINT"]),
        ("experiment_transmit", ["SIGHUP"]),
        ("script", ["SIGTERM"]),
        ("script", []),
        ("dropper", []),
    ],
)
def test_the_radio_is_switched_off_however_it_ends(program, signals, radio, compiled, tmp_path):
    script = tmp_path / "program.py"
    if program in PROGRAMS:
        script.write_text(f"import sys\n{PROGRAMS[program]}")
    else:
        script = compiled(program)
    with start_script(script, "--radio", radio("usrp"), stdin=-1, text=True) as process:
        flow.wait_until(lambda: radio.started, 100)
        assert radio.settings["on"]
        for name in signals:
            process.send_signal(getattr(signal, name))
            time.sleep(0.003)
        if signals:
            process.wait(20)
        err = process.communicate(timeout=20)[1]
    assert not radio.settings["on"], err
    assert process.returncode not in (-signal.SIGSEGV, -signal.SIGABRT), err
    assert program in ("script", "dropper") or "with a gain of 30 dB" in err


def test_ctrl_c_in_the_trial_of_a_rate_is_not_lost(monkeypatch):
    """The program would go on, and transmit."""
    monkeypatch.setattr(placing, "_TRIAL_SECONDS", 1000)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        placing.load(8e6, 250e3, True)


def send(source, sink):
    graph = gr.top_block()
    graph.connect(source, sink)
    flow.run(graph)
    sink.check()


@pytest.mark.slow
@pytest.mark.parametrize("model, rate", [("hackrf", 2e6), ("usrp", 1e6)])
def test_a_stream_that_ends_is_sent_whole(model, rate, radio, tmp_path):
    """It is longer than the buffers, which are then full at its end."""
    device, tone = radio(model, air=tmp_path / "a"), analog.GR_COS_WAVE
    sink = mm.signal_sink("", device, rate, 434e6, ppm=10, samples=500_000)
    send(analog.sig_source_c(250e3, tone, 1e4, 0.5), sink)
    sent = np.fromfile(tmp_path / "a", np.complex64)
    loud = sent[abs(sent - sent[0]) > 0.25] - sent[0]  # without the leak
    assert abs(len(loud) - 2 * rate) < 20
    offset = np.angle(np.vdot(loud[:-1].astype(complex), loud[1:])) / (2 * np.pi) * rate
    assert radio.settings["frequency"] + offset == pytest.approx(434e6 - 4340 + 1e4, abs=300)
    assert radio.settings["frequency"] == pytest.approx(434e6 - 4340 - 187_500, abs=1)


@pytest.mark.slow
def test_a_hackrf_neither_truncates_nor_wraps(radio, tmp_path):
    """Each level lasts long enough to pass the resampler, and the rate leaves no room to shift."""
    steps = np.repeat([0, 0.7, -2.6, 40.8, 200, -200], 2000)
    sink = mm.signal_sink("", radio("hackrf", air=tmp_path / "a"), 2e6, 434e6, in_rate=2e6)
    send(blocks.vector_source_c((steps / 127).tolist()), sink)
    sent = np.fromfile(tmp_path / "a", np.complex64)
    levels = np.rint(127 * (sent - sent[0]).real)
    assert levels[levels != 0][::2000].tolist() == [1, -3, 41, 127, -128]


@pytest.mark.slow
def test_the_experiment_through_a_hackrf_has_a_true_axis(radio, tmp_path):
    golay, device = mm.Code.named("golay24"), radio("hackrf", air=tmp_path / "a")
    transmitter = mm.experiment_transmitter(golay, span=24)
    send(transmitter, mm.signal_sink("", device, 2e6, 434e6, gain=0, samples=570_000))
    sent = np.fromfile(tmp_path / "a", np.complex64)
    offset = (434e6 + 3000 - radio.settings["frequency"]) / 2e6
    x = resample_poly(sent * np.exp(-2j * np.pi * offset * np.arange(len(sent))), 1, 8)
    y = bench.carried(x, transmitter.symbol_energy, 27 - 3.01)
    _, out, err, curves = bench.measure(tmp_path, "golay24", y)
    assert curves["soft"]["ebn0"][0] == pytest.approx(3, abs=0.5)
    assert "none seen" in out and "truncates" not in err


@pytest.mark.parametrize(
    "model, gain, warns", [("hackrf", 24, 1), ("hackrf", 23, 0), ("usrp", 30, 0)]
)
@pytest.mark.slow
def test_the_amplifier_gets_a_warning(model, gain, warns, radio, capfd):
    sink = mm.signal_sink(radio=radio(model), frequency=434e6, gain=gain)
    assert sink.description.endswith(f"with a gain of {gain} dB")
    assert flow.log_of(capfd).count("14 dB amplifier") == warns


class Stalling(gr.sync_block):
    """Gives zeros, with a pause once the buffers are full."""

    def __init__(self, pause):
        super().__init__("stalling", None, [np.complex64])
        self._pause = pause

    def work(self, inputs, outputs):
        if self.nitems_written(0) > 700_000:
            time.sleep(self._pause)
            self._pause = 0
        outputs[0][:] = 0
        return len(outputs[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "model, pause, count", [("hackrf", 2.5, 1), ("hackrf", 0.3, 0), ("pluto", 2, 1)]
)
def test_an_underrun_is_seen_though_the_driver_does_not_tell(model, pause, count, radio, capfd):
    rate = 2e6 if model == "hackrf" else 500e3
    sink = mm.signal_sink("", radio(model), rate, 434e6, gain=0, samples=750_000)
    send(source := Stalling(pause), sink)
    assert source and sink.underrun_count == count
    assert ("had an underrun" in flow.log_of(capfd)) == bool(count)


@pytest.mark.parametrize("ppm", [-150, 150])
def test_clocks_that_differ_neither_fake_nor_hide_an_underrun(ppm):
    """For three hours, on a driver that holds 0.25 s; then it gets nothing for 0.4 s."""
    reserve = Reserve()
    for now in np.arange(0, 3 * 3600, 0.1).tolist():
        reserve.update(now, taken := 0.25 + now * (1 + ppm * 1e-6))
    assert reserve.underruns == 0 and reserve.depth == pytest.approx(0.25)
    for step in range(1, 5):
        reserve.update(now + step / 10, taken)
    assert reserve.underruns == 1
