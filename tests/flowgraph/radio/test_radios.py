"""The source and the sink, through gr-soapy's own blocks, on a driver with no hardware."""

import re
import signal
import time

import flow
import link
import numpy as np
import on_air
import pmt
import pytest
from companion import EXAMPLES, example, start_script, try_script
from gnuradio import blocks, gr, soapy
from gnuradio import mailman as mm
from gnuradio.mailman._cli.main import main
from gnuradio.mailman._flowgraph.radio import placing

pytestmark = pytest.mark.slow

GOLAY = mm.Code.named("golay24")


def on_the_air(folder, samples, rate, frequency):
    np.asarray(samples, np.complex64).tofile(folder / "air.cf32")
    return {"air": folder / "air.cf32", "air_rate": rate, "air_frequency": frequency}


def listen(script, count, *options):
    """Presses Ctrl-C after that many lines, which must end it cleanly."""
    with start_script(script, *options, text=True) as process:
        lines = [process.stdout.readline().rstrip("\n") for _ in range(count)]
        process.send_signal(signal.SIGINT)
        err = process.communicate(timeout=20)[1]
    assert process.returncode == 0 and "Traceback" not in err, err
    return lines, err


def is_at(radio, rate):
    """A busy machine may halve the rate that is advised for a HackRF."""
    return round(radio.settings["rate"]) in ((8e6, 4e6, 2e6) if rate == 8e6 else (rate,))


def record(source, count):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, count), sink)
    flow.run(graph)
    return np.array(sink.data())


@pytest.mark.parametrize(
    "model, ppm, told, rate",
    [
        ("rtlsdr", 12, 12, 240e3),
        ("rtlsdr", -40, 0, 240e3),
        ("hackrf", 0, 0, 8e6),
        ("usrp", 0, 0, 239808),
    ],
)
def test_pages_on_each_radio(model, ppm, told, rate, radio, compiled, tmp_path):
    audio = on_air.nrz(on_air.pocsag_bits(on_air.PAGES), 100)
    y = 0.03 * (on_air.fm_iq(audio, 240e3, 4500, 0, 0) - 0.5)  # far below the DC spike
    device = radio(model, ppm=ppm, **on_the_air(tmp_path, y, 240e3, 439.9875e6))
    assert listen(compiled("pocsag"), 2, "--radio", device, "--ppm", told)[0] == on_air.PAGE_LINES
    settings = radio.settings
    assert is_at(radio, rate) and settings["gain"] == 30 and not settings["automatic"]
    assert 40e3 < abs(settings["frequency"] - 439.9875e6) < 60e3


@pytest.mark.parametrize(
    "name, model, rate",
    [
        ("adsb", "hackrf", 8e6),
        ("adsb", "rtlsdr", 2.4e6),
        ("rds", "hackrf", 8e6),
        ("gomspace", "hackrf", 8e6),
    ],
)
def test_each_receiver_takes_a_rate_that_the_radio_has(name, model, rate, radio, compiled):
    with start_script(compiled(name), "--radio", radio(model), text=True) as process:
        flow.wait_until(lambda: radio.started or process.poll() is not None, 100)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=20)
    assert (process.returncode, out) == (0, "") and is_at(radio, rate)
    assert "nothing was decoded from the radio pretend at" in err


@pytest.mark.parametrize("model", ["rtlsdr", "hackrf", "usrp"])
def test_a_tone_comes_out_where_it_was_and_the_spike_nowhere(model, radio, tmp_path):
    tone = 0.2 * np.exp(2j * np.pi * 0.01 * np.arange(1_000_000))
    device = radio(model, ppm=20, **on_the_air(tmp_path, tone, 1e6, 434e6))
    y = record(mm.signal_source(radio=device, frequency=434e6, ppm=20), 60_000)[10_000:]
    powers = abs(np.fft.fft(y * np.hanning(len(y)))) ** 2
    assert powers.argmax() == 10e3 / 250e3 * len(y)
    assert np.delete(powers, range(1990, 2010)).max() < 1e-5 * powers.max()


def test_the_gain_is_held_to_the_range(radio, capfd):
    record(mm.signal_source(radio=radio("fc0012"), frequency=434e6, gain=48), 1000)
    assert radio.settings["gain"] == 19.2 and "using 19.2, not 48" in flow.log_of(capfd)


@pytest.mark.parametrize(
    "make, model, asked, most",
    [(mm.signal_source, "rtlsdr", 10, 3.2), (mm.signal_sink, "hackrf", 30, 20)],
)
def test_the_rate_is_held_to_the_range(make, model, asked, most, radio, capfd):
    make(radio=radio(model), frequency=434e6, rate=most * 1e6, gain=0)
    assert flow.log_of(capfd) == ""
    make(radio=radio(model), frequency=434e6, rate=asked * 1e6)
    assert f"up to {most} MS/s; using that, not {asked} MS/s" in flow.log_of(capfd)


@pytest.mark.parametrize("make", [mm.signal_source, mm.signal_sink])
def test_a_frequency_without_its_m_is_refused(make, radio):
    with pytest.raises(ValueError, match="width of 250 kHz; for megahertz, write 433.92M"):
        make(radio=radio("hackrf"), frequency=433.92)


def test_an_empty_text_ends_the_transmitter(radio, compiled):
    options = "--radio", radio("hackrf"), "--text", "", "--gain", 0, "--rate", "2M"
    status, _, err = try_script(compiled("text_transmitter"), *options)
    assert status == 1 and err.count("\n") == 2 and "nothing was sent" in err


def test_overflows_and_underruns_are_counted(radio, capfd):
    source = mm.signal_source(radio=radio("rtlsdr", gaps=3), frequency=434e6)
    record(source, 100_000)
    sink = mm.signal_sink(radio=radio("usrp", gaps=2), frequency=434e6, samples=50_000)
    graph = gr.top_block()
    graph.connect(blocks.null_source(gr.sizeof_gr_complex), sink)
    flow.run(graph)
    log = flow.log_of(capfd)
    assert (source.overflow_count, sink.underrun_count) == (3, 2)
    assert "had 3 overflows" in log and "had 2 underruns" in log and "sO" not in log


def test_a_program_that_lags_overflows(radio):
    source, graph = (
        mm.signal_source(radio=radio("rtlsdr"), frequency=1e9, out_rate=2e6),
        gr.top_block(),
    )
    slow = blocks.throttle(gr.sizeof_gr_complex, 2e5)
    graph.connect(source, slow, blocks.null_sink(gr.sizeof_gr_complex))
    graph.start()
    try:
        flow.wait_until(lambda: source.overflow_count > 0)
    finally:
        graph.stop()
        graph.wait()


@pytest.mark.parametrize(
    "name, model, settings, cause",
    [
        ("pocsag", "rtlsdr", {"dies": 0.2}, "gave no samples"),
        ("text_receiver", "hackrf", {"dies": 0.2, "errors": 1}, "gave no samples"),
        ("pocsag", "rtlsdr", {"stuck": 1}, "did not start"),
        ("text_transmitter", "hackrf", {"stuck": 1}, "did not start"),
        ("text_transmitter", "hackrf", {"dies": 0.2}, "took no samples"),
        ("text_transmitter", "usrp", {"dies": 0.2, "errors": 1}, "took no samples"),
        ("text_transmitter", "rtlsdr", {}, "cannot transmit"),
        ("pocsag", "rtlsdr", {"absent": 1}, "No devices found"),
    ],
)
def test_a_radio_that_fails_ends_the_program(name, model, settings, cause, radio, compiled):
    options = "--radio", radio(model, **settings), "--gain", 0, "--rate", "2M"
    status, out, err = try_script(compiled(name), *options)
    err = re.sub("sending to .*\n", "", err)
    assert (status, out) == (1, "") and cause in err.splitlines()[-1]
    assert err.count("\n") <= 1 + ("stuck" in settings)


def test_the_library_raises(radio):
    with pytest.raises(OSError, match="install the package soapysdr-module-rtlsdr"):
        mm.signal_source(radio="rtlsdr", frequency=1e8)
    with pytest.raises(OSError, match="soapysdr-module-uhd"):
        mm.signal_sink(radio="usrp", frequency=1e8)
    with pytest.raises(OSError, match="soapysdr-module-lms7"):
        mm.signal_sink(radio="LimeSDR", frequency=1e8)
    with pytest.raises(OSError, match="no driver 'nosuch'; check that name, or install the Soapy"):
        mm.signal_sink(radio="nosuch", frequency=1e8)
    with pytest.raises(ValueError, match="tunes 24 MHz to 1764 MHz"):
        mm.signal_source(radio=radio("rtlsdr"), frequency=2.4e9)
    with pytest.raises(ValueError, match="its rate is 3.2e.06, and this receiver needs 8e.06"):
        mm.signal_source(radio=radio("rtlsdr"), frequency=1e9, out_rate=8e6)
    source = mm.signal_source(radio=radio("usrp", dies=0.1), frequency=1e8)
    assert len(record(source, 10**9)) > 20_000
    with pytest.raises(OSError, match="unplugged"):
        source.check()


def test_text_from_one_radio_to_another(radio, compiled, tmp_path):
    sent = tmp_path / "sent.cf32"
    options = "--radio", radio("hackrf", air=sent), "--text", "On air", "--rate", "2M"
    with start_script(compiled("text_transmitter"), *options) as process:
        flow.wait_until(lambda: sent.exists() and sent.stat().st_size > 8 * 2.5 * 2e6, 100)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
    rate, frequency = radio.settings["rate"], radio.settings["frequency"]
    heard = on_the_air(tmp_path, 0.1 * np.fromfile(sent, np.complex64), rate, frequency)
    lines, _ = listen(compiled("text_receiver"), 130, "--radio", radio("rtlsdr", ppm=45, **heard))
    assert set(lines) == {"  0 corrected: 'On air'"}


def send_and_check(graph, transmitter, path, settle=lambda: None):
    payloads = [bytes([i]) * 20 for i in range(8)]
    graph.start()
    try:
        settle()
        for payload in payloads:
            transmitter.to_basic_block()._post(pmt.intern("pdus"), link.pdu(payload))
            time.sleep(0.06)
        goal = path.stat().st_size + 8 * 2 * 250_000  # more than all buffers hold
        flow.wait_until(lambda: path.stat().st_size > goal)
    finally:
        graph.stop()
        graph.wait()
    good, _ = link.receive(mm.packet_receiver(GOLAY), np.fromfile(path, np.complex64))
    assert [data for _, data in good] == payloads


def test_fill_suits_a_sink_with_a_length_tag(radio, tmp_path, capfd):
    device = radio("usrp", air=tmp_path / "a")
    sink = soapy.sink(device, "fc32", 1, "", "", [""], [""])
    sink.set_sample_rate(0, 250e3)
    sink.set_length_tag_name("packet_len")
    graph, transmitter = gr.top_block(), mm.packet_transmitter(GOLAY, fill=True)
    graph.connect(transmitter, sink)

    def settle():
        """gr-soapy's sink starts with its count of a burst's rest unset, and may complain once."""
        flow.wait_until(lambda: (tmp_path / "a").exists() and (tmp_path / "a").stat().st_size > 4e5)
        flow.log_of(capfd)

    send_and_check(graph, transmitter, tmp_path / "a", settle)
    assert "tG" not in flow.log_of(capfd)


def test_the_sink_sends_silence_between_bursts(radio, tmp_path):
    sink = mm.signal_sink(radio=radio("usrp", air=tmp_path / "a"), frequency=434e6, rate=250e3)
    graph, transmitter = gr.top_block(), mm.packet_transmitter(GOLAY)
    graph.connect(transmitter, sink)
    send_and_check(graph, transmitter, tmp_path / "a")
    assert sink.underrun_count == 0


def test_the_antenna_is_the_one_with_the_cable(radio, tmp_path):
    tone = on_the_air(tmp_path, np.full(200_000, 0.5), 1e6, 434e6)
    device = radio("usrp", cable="TX/RX", **tone)
    for antenna, port, level in (("", "RX2", 0), ("tx/rx", "TX/RX", 0.5)):
        source = mm.signal_source(radio=device, frequency=434e6, antenna=antenna)
        assert abs(record(source, 10_000)[1000:]).mean() == pytest.approx(level, abs=0.02)
        assert radio.settings["antenna"] == port and f" on {port} " in source.description


@pytest.mark.parametrize(
    "command, names", [("measure", "receives on TX/RX or RX2"), ("transmit", "transmits on TX/RX")]
)
def test_a_wrong_antenna_lists_the_right_ones(command, names, radio, capsys):
    assert main([command, "golay24", "--radio", radio("usrp"), "--antenna", "RX1"]) == 1
    assert capsys.readouterr().err.endswith(f"antenna='RX1': the radio pretend {names}\n")


def test_every_example_with_a_radio_has_an_antenna():
    graphs = [example(path.stem)["blocks"] for path in EXAMPLES.glob("*.grc")]
    ends = [each["parameters"] for parts in graphs for each in parts if "_signal_s" in each["id"]]
    assert ends and all(each["antenna"] == "antenna" for each in ends)


@pytest.mark.parametrize("name", ["pluto", "driver=Pluto"])
def test_a_pluto_is_found_by_its_usual_name(name, radio):
    source = mm.signal_source(radio=f"{name},model=pluto", frequency=434e6)
    assert source.description.startswith("the radio plutosdr at")


@pytest.mark.parametrize("make", [mm.signal_source, mm.signal_sink])
@pytest.mark.parametrize(
    "slowness, asked, rate", [(0.05, 0, 8), (0.1, 0, 4), (9, 0, 2), (9, 8e6, 8), (0, 1e6, 2)]
)
def test_a_hackrf_runs_as_advised_if_the_processor_keeps_up(
    make, slowness, asked, rate, radio, monkeypatch, capfd
):
    monkeypatch.setattr(placing, "load", lambda rate, *_: slowness * rate / 1e6)
    block = make(radio=radio("hackrf"), frequency=434e6, rate=asked, gain=0)
    assert f"and {rate} MS/s" in block.description
    assert ("too slow or too busy" in flow.log_of(capfd)) == (rate < 8 and not asked)


def test_a_hackrfs_rate_does_not_reach_a_receiver_that_takes_any(radio):
    settings = {"out_rate": 4e6, "least_rate": 2e6, "usual_rate": 2.4e6}
    source, graph = (
        mm.signal_source(radio=radio("hackrf"), frequency=1e9, **settings),
        gr.top_block(),
    )
    graph.connect(source, blocks.head(gr.sizeof_gr_complex, 100), sink := blocks.vector_sink_c())
    flow.run(graph)
    assert flow.tags_of(sink, "rx_rate") == [(0, 2.4e6)]
