"""`transmit` and `measure` as a user meets them."""

import binascii
import contextlib
import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import bench
import flow
import numpy as np
import pytest
from gnuradio import blocks, gr
from gnuradio import mailman as mm
from gnuradio.filter import firdes
from gnuradio.mailman._cli.main import main
from gnuradio.mailman._signal.recordings.reader import open_signal
from scipy.signal import resample_poly

pytestmark = pytest.mark.slow

GOLAY = mm.Code.named("golay24")
BURST = 4 * 5468


@pytest.fixture(scope="module")
def heard():
    x, energy = bench.sent(GOLAY, 1.5, span=3)
    return bench.carried(x, energy, 3)


@contextlib.contextmanager
def started(*arguments, **settings):
    command = [sys.executable, "-m", "gnuradio.mailman", *map(str, arguments)]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **settings) as process:
        try:
            yield process
        finally:
            process.kill()


def test_from_radio_to_radio_and_again_from_the_recording(radio, tmp_path):
    sent, heard = tmp_path / "sent.cf32", tmp_path / "heard.cf32"
    options = (
        "--radio",
        radio("usrp", air=sent),
        "--span",
        4,
        "--frequency",
        "434M",
        "--rate",
        "250k",
    )
    with started("transmit", "golay24", *options) as process:
        flow.wait_until(lambda: sent.exists() and sent.stat().st_size > 8 * 3 * 250e3, 100)
        process.send_signal(signal.SIGINT)
        assert process.wait(20) == 0
    assert radio.settings["rate"] == 250e3
    energy = mm.experiment_transmitter(GOLAY).symbol_energy
    y = bench.carried(np.fromfile(sent, np.complex64), energy, 4 - 3.01)
    (0.05 * resample_poly(y, 4, 1)).astype(np.complex64).tofile(heard)

    dongle = radio("rtlsdr", air=heard, air_rate=1e6, air_frequency=434e6, ppm=50)
    files = [tmp_path / name for name in ("run", "live.csv", "run.pdf")]
    options = [x for pair in zip(("--record", "--csv", "--plot"), files, strict=True) for x in pair]
    terminal, screen = pty.openpty()
    arguments = "measure", "golay24", "--radio", dongle, "--frequency", "434M", *options
    with started(*arguments, stdout=screen) as process:
        os.close(screen)
        shown = b""
        while b"3 s, " not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):  # a terminal's end of file
            while True:
                shown += os.read(terminal, 4096)
        assert process.wait(60) == 0
    assert shown.count(b"Eb/N0") > 2 and b"\x1b[J" in shown and b"honest" in shown
    assert files[2].read_bytes().startswith(b"%PDF")
    soft = bench.columns(files[1])["soft"]
    np.testing.assert_allclose(soft["ebn0"], np.arange(5), atol=0.3)
    assert soft["errors"].sum() == pytest.approx(soft["theory"] @ soft["frames"], rel=0.25)

    meta = tmp_path / "run.sigmf-meta"
    assert json.loads(meta.read_text())["captures"][0]["core:frequency"] == 434e6
    assert bench.measure(tmp_path, "golay24", None, "--path", meta)[0] == 0
    assert (tmp_path / "points.csv").read_text() == files[1].read_text()
    other = bench.measure(tmp_path, "golay24", None, "--path", meta, "--dead-zone", 0)[3]
    assert (other["erasure"]["errors"] == other["hard"]["errors"]).all()


def test_with_no_input_it_says_that_it_simulates(tmp_path):
    status, out, _, curves = bench.measure(tmp_path, "golay24", None, "--seconds", 3)
    assert status == 0 and "simulated" in out.splitlines()[0]
    errors = [curves[mode]["errors"].sum() for mode in ("isi", "soft", "erasure", "hard")]
    assert errors == sorted(errors) and len(set(errors)) == 4


def test_a_file_straight_from_the_transmitter(tmp_path):
    options = "--path", str(tmp_path / "a.cs16"), "--rate", "1M"
    assert main(["transmit", "golay24", *options, "--seconds", "0.5"]) == 0
    assert (tmp_path / "a.cs16").stat().st_size == pytest.approx(4 * 500_000, rel=0.01)
    status, _, err, curves = bench.measure(tmp_path, "golay24", None, *options)
    assert status == 0 and "no frame was wrong" in err and curves["soft"]["frames"].sum() == 5 * 128


@pytest.mark.parametrize("dropped", [4, 1000])
def test_lost_and_broken_bursts_are_counted_apart(tmp_path, dropped):
    x, energy = bench.sent(GOLAY, 1.5, span=3)
    x[3 * BURST : 5 * BURST] = 0
    y = np.delete(bench.carried(x, energy, 12), slice(9 * BURST - 3000, 9 * BURST - 3000 + dropped))
    _, out, _, curves = bench.measure(tmp_path, "golay24", y)
    assert "2 lost, 1 broken" in out and not curves["soft"]["errors"].any()


@pytest.mark.parametrize(
    "name, change, options, cause",
    [
        ("golay23", lambda y: y, [], "another code"),
        (
            "golay24.permuted([1,0," + ",".join(map(str, range(2, 24))) + "])",
            lambda y: y,
            [],
            "another code",
        ),
        ("golay24", lambda y: resample_poly(y, 4, 1), [], "rate is wrong by a factor of"),
        ("golay24", lambda y: y, ["--rate", "300k"], "rate is wrong by a factor of"),
        ("golay24", lambda y: y, ["--rate", "1M"], "rate"),
        ("golay24", lambda y: resample_poly(y, 101, 100), [], "rate is slightly wrong"),
        ("golay24", lambda y: y * np.exp(2.1j * np.arange(len(y))), [], "off the centre"),
        ("golay24", lambda y: np.random.default_rng(1).permutation(y) + 3, [], "no signal"),
        ("golay24", lambda y: 0 * y, [], "no signal"),
        ("golay24", lambda y: y[: BURST // 2], [], "too short"),
    ],
)
def test_a_run_with_no_result_names_the_cause(tmp_path, heard, name, change, options, cause):
    status, out, err, _ = bench.measure(tmp_path, name, change(heard).astype("c8"), *options)
    assert status == 1 and not out and cause in err.splitlines()[-1]


def test_clipping_is_named_even_behind_a_resampler(tmp_path, heard):
    parts = resample_poly(heard, 4, 1).astype(np.complex64).view(np.float32)
    (100 * parts + 127.5).clip(0, 255).astype(np.uint8).tofile(tmp_path / "loud.cu8")
    options = "--path", tmp_path / "loud.cu8", "--rate", "1M"
    status, _, err, _ = bench.measure(tmp_path, "golay24", None, *options)
    assert status == 0 and "the signal is clipped" in err
    assert "clipped" not in bench.measure(tmp_path, "golay24", heard.round())[2]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("transmit golay24", "--path or --radio"),
        ("transmit rs(7,3,8) --path x.cf32", "binary"),
        ("transmit golay24 --path x.cf32 --span 41", "span=41"),
        ("measure bch(127,64)", "--budget"),
        ("measure golay24 --plot x.jpg", ".png"),
        ("measure golay24 --csv missing/x.csv", "folder"),
        ("measure golay24 --path x.cf32 --csv ./x.cf32", "overwritten"),
        ("measure golay24 --path x.sigmf-meta --record x", "overwritten"),
    ],
)
def test_bad_arguments(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) == 1 and cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_fault_in_the_meter_ends_the_run(tmp_path, heard, monkeypatch):
    def fail(self, samples):
        raise MemoryError("no room")

    monkeypatch.setattr("gnuradio.mailman._signal.experiment.measurement.Measurement.take", fail)
    status, _, err, _ = bench.measure(tmp_path, "golay24", heard)
    assert status == 1 and err.endswith("error: no room\n")


def test_the_meter_block_draws_reports_and_records(tmp_path, heard, capsys):
    files = {"csv": tmp_path / "a.csv", "record": tmp_path / "a"}
    meter, graph = mm.experiment_meter(GOLAY, **files, frequency=434e6), gr.top_block()
    sinks = [blocks.vector_sink_f(128) for _ in range(2)]
    graph.connect(blocks.vector_source_c(heard.tolist()), meter)
    for port, sink in enumerate(sinks):
        graph.connect((meter, port), sink)
    flow.run(graph)
    hard = bench.columns(tmp_path / "a.csv")["hard"]
    assert [each["errors"] for each in meter.points()][:4] == hard["errors"].tolist()
    last = np.array(sinks[0].data()[-128:])
    np.testing.assert_allclose(
        np.flatnonzero(abs(last + 5) < 5)[[0, -1]] / 8 - 2, [6 - 3, 6], atol=0.3
    )
    assert 10 ** last[last < 0].max() == pytest.approx(hard["fer"][0], rel=0.3)
    assert "hard reliability" in capsys.readouterr().out
    recording = open_signal(str(tmp_path / "a.sigmf-meta"))
    assert (recording.rate, recording.frequency) == (250e3, 434e6)
    np.testing.assert_array_equal(np.concatenate(list(recording.pieces)), heard)
    source = mm.signal_source(tmp_path / "a.sigmf-meta")
    with pytest.raises(ValueError, match="would be overwritten"):
        mm.experiment_meter(GOLAY, record=tmp_path / "a")
    assert source.description and (tmp_path / "a.sigmf-data").stat().st_size == heard.nbytes


def test_a_burst_is_what_the_manual_says():
    s = [0x3165 >> i & 1 for i in reversed(range(15))]
    while len(s) < 32767:
        s.append(s[-14] ^ s[-15])
    s, number, span = np.array(s, np.uint8), 2, 5
    chips = 2.0 * s - 1
    fingerprint = binascii.crc32(GOLAY.encode(s[: 256 * 12].reshape(256, 12)).tobytes()) & 0xFFFF
    fields = f"{1:04b}00{span:06b}{number:020b}{fingerprint:016b}"
    words = (
        mm.Code.named("ebch(128,22)").shortened(6).encode(np.reshape([*map(int, fields)], (3, 16)))
    )
    header = np.tile(2.0 * words.ravel() - 1, 2) * chips[24576 + 256 :][:732]
    frames = 2.0 * GOLAY.encode(s[number * 128 * 12 :][: 128 * 12].reshape(128, 12)) - 1
    pilots = chips[8192:][:1024].reshape(128, 8) * [1j, 1, 1, 1, 1, 1, 1, 1]
    body = np.hstack([frames * 10 ** (-number / 20), pilots]).ravel()
    symbols = np.concatenate([chips[24576:][:256], header, body, np.zeros(384)])
    pulse = firdes.root_raised_cosine(1, 4, 1, 0.35, 49)
    wanted = np.convolve(np.kron(symbols, [1, 0, 0, 0]), pulse)[:BURST]
    got = bench.sent(GOLAY, 0.3, span=span)[0][number * BURST :][:BURST]
    np.testing.assert_allclose(
        got / np.linalg.norm(got), wanted / np.linalg.norm(wanted), atol=1e-6
    )


@pytest.mark.parametrize("name, frames", [("golay24", 128), ("hamming(7,4)", 768)])
def test_recordings_of_version_1_stay_readable(name, frames):
    """The second is QPSK, and spread for fading."""
    path = Path(__file__).parents[2] / "released/3/experiment" / f"{name.split('(')[0]}.ci8"
    y = np.fromfile(path, np.int8).astype(np.float32).view(np.complex64)
    meter, graph = mm.experiment_meter(mm.Code.named(name), sps=2), gr.top_block()
    graph.connect(blocks.vector_source_c(np.pad(y, 8192).tolist()), meter)
    flow.run(graph)
    assert {(each["frames"], each["errors"]) for each in meter.points()} == {(frames, 0)}
