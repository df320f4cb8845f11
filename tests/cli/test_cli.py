import csv
import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mailman as mm
from samples import bpsk

GOLAY = mm.Code.named("golay24")
COMMAND = [sys.executable, "-m", "gnuradio.mailman"]


def test_codes_and_info(cli):
    assert "rds(A|B|C|C'|D)" in cli("codes")[1]
    status, out, _ = cli("info golay24 --save golay.alist")
    assert status == 0 and "minimum distance = 8" in out and "8:759" in out
    assert "syndrome" in out and "trellis" in out and "KiB" in out
    assert cli("info golay.alist")[1].splitlines()[1:] == out.splitlines()[1:]
    status, out, _ = cli("info bch(255,131)")
    assert status == 0 and "distance unknown" in out and "with --budget" in out and "none: " in out
    assert "search, with" in out and "polar, with --budget" in cli("info nr_dci(40,216)")[1]
    assert "n = 60" in cli("info crc8(16).then(wifi_conv(24))")[1]


def test_a_budget_and_what_it_leaves_unproved(cli, random):
    code = mm.Code.named("ft8")
    y = bpsk(random, code, 50, 0.75)[1]
    y.tofile("in.f32")
    assert "Pass a budget" in cli("decode ft8 -i in.f32 -o out.u8")[2]
    line = "decode ft8 -i in.f32 -o out.u8 --budget 1e4 --measure gap --reliability gaps.f32"
    status, _, err = cli(line)
    messages, gaps = mm.Decoder(code, mm.AWGN(), budget=10**4).decode_with_reliability(y, "gap")
    assert status == 0 and f"{np.count_nonzero(gaps)} of 50 frames are unproved" in err
    assert np.array_equal(np.fromfile("gaps.f32", np.float32), gaps)
    assert np.array_equal(np.fromfile("out.u8", np.uint8), messages.ravel())
    out = cli("simulate ft8 --ebn0 1 --errors 20 --budget 1000 --csv rates.csv --plot a.svg")[1]
    assert "budget of 1,000" in Path("a.svg").read_text()
    with open("rates.csv") as file:
        [row] = csv.DictReader(file)
    assert "unproved" in out and row["unproved"] in out.split()
    assert float(row["ml_lower_bound"]) < float(row["fer"])


@pytest.mark.parametrize("command", ["", "codes", "info", "encode", "decode", "simulate"])
def test_help(command, cli):
    status, out, _ = cli(f"{command} --help")
    assert status == 0 and out.startswith("usage: gr_mailman")


@pytest.mark.parametrize(
    "line, cause",
    [
        ("", "COMMAND"),
        ("info golay", "did you mean"),
        ("info missing.alist", "missing.alist"),
        ("decode golay24 -i missing.f32 -o out", "missing.f32"),
        ("decode golay24 -i same -o ./same", "overwritten"),
        ("decode golay24 --channel hard --sigma 1", "--sigma does not go"),
        ("decode golay24 --channel isi", "needs --taps"),
        ("decode golay24 --measure posterior --reliability r", "sigma=None"),
        ("simulate golay24 --ebn0 5:1", "5:1"),
        ("simulate golay24 --crossover 2", "out of range"),
        ("simulate golay24 --plot curve.doc", "must end in"),
        ("simulate golay24 --channel hard --erasure 0.1", "does not go"),
        ("simulate golay24 --normal-approximation", "give --plot"),
        ("simulate golay24 --constellation 0,1 --normal-approximation --plot a.png", "for BPSK"),
        ("simulate golay24 --list-size 2 --normal-approximation --plot a.png", "--list-size"),
        ("simulate golay24 --crossover 0.1 --normal-approximation --plot a.png", "for BPSK"),
    ],
)
def test_errors_take_one_line(line, cause, cli, tmp_path):
    status, out, err = cli(line)
    assert status != 0 and out == "" and err.count("\n") == 1 and cause in err
    assert not list(tmp_path.iterdir())


def test_samples_with_their_gains(cli, random):
    messages, x = bpsk(random, GOLAY, 200)
    gains = random.normal(size=(*x.shape, 2)) @ [1, 1j]
    np.stack([gains * x, gains], axis=-1).astype(np.complex64).tofile("in.cf32")
    assert cli("decode golay24 --channel fading -i in.cf32 -o out.u8") == (0, "", "")
    assert np.array_equal(np.fromfile("out.u8", np.uint8), messages.ravel())


def test_files_and_a_trailing_partial_frame(cli, random):
    messages, y = bpsk(random, GOLAY, 30000, 0.3)
    messages.tofile("messages")
    assert cli("encode golay24 -i messages -o words") == (0, "", "")
    np.testing.assert_array_equal(np.fromfile("words", np.uint8), GOLAY.encode(messages).ravel())
    np.append(y, y[0, :5]).tofile("soft")
    status, _, err = cli("decode golay24 -i soft -o out --sigma 0.3 --reliability margins")
    assert status == 0 and "partial frame: 5 of 24" in err
    np.testing.assert_array_equal(np.fromfile("out", np.uint8), messages.ravel())
    expected = mm.Decoder(GOLAY, mm.AWGN(0.3)).decode_with_reliability(y)[1]
    np.testing.assert_array_equal(np.fromfile("margins", np.float32), expected)


def test_isi_history_crosses_chunks(cli, random):
    y = random.normal(size=(12000, 24, 2)).astype(np.float32).view(np.complex64)[..., 0]
    y.tofile("in")
    assert cli("decode golay24 -i in -o out --taps -1,0.9j --history decided")[0] == 0
    expected = mm.Decoder(GOLAY, mm.ISI([-1, 0.9j], history="decided")).decode(y)
    np.testing.assert_array_equal(np.fromfile("out", np.uint8), expected.ravel())


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_bits_into_a_soft_channel_get_a_warning(dtype, cli, random):
    random.integers(0, 2, 96).astype(dtype).tofile("in")
    assert "looks like 0/1 bits" in cli("decode golay24 -i in -o out")[2]


def test_sigmf(cli, random, tmp_path):
    sigmf = pytest.importorskip("sigmf")
    messages, y = bpsk(random, GOLAY, 6000, 0.2)
    (y * 9000).astype(">i2").tofile("in.sigmf-data")
    header = {"core:datatype": "ri16_be", "core:version": "1.0.0"}
    (tmp_path / "in.sigmf-meta").write_text(
        json.dumps({"global": header, "captures": [], "annotations": []})
    )
    assert cli("decode golay24 -i in.sigmf-meta -o bits.sigmf-data") == (0, "", "")
    np.testing.assert_array_equal(np.fromfile("bits.sigmf-data", np.uint8), messages.ravel())
    assert cli("encode golay24 --bpsk -i bits.sigmf-meta -o air.sigmf-meta") == (0, "", "")
    np.testing.assert_array_equal(
        sigmf.sigmffile.fromfile("air").read_samples(), np.sign(y.ravel())
    )
    assert "rf32_le, but uint8" in cli("decode golay24 --channel hard -i air.sigmf-meta -o x")[2]


def test_a_pipe_answers_each_frame_at_once(random):
    messages, y = bpsk(random, GOLAY, 2)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "decode", "golay24"], bufsize=0, **pipes) as process:
        for message, frame in zip(messages, y, strict=True):
            process.stdin.write(frame.tobytes())
            assert process.stdout.read(12) == message.tobytes()
    assert process.returncode == 0


def test_simulate_writes_csv_and_a_plot(cli, tmp_path):
    status, out, _ = cli(
        "simulate golay24 nordstrom_robinson --ebn0 -1:1 --csv a.csv --plot a.svg --seed 4"
    )
    rows = list(csv.DictReader((tmp_path / "a.csv").open()))
    assert status == 0 and len(rows) == 6 == out.count("\n") - 1
    [expected] = mm.simulate(GOLAY, mm.AWGN(), [-1], seed=4)
    assert (float(rows[0]["fer"]), float(rows[0]["ber_high"])) == (
        expected.fer,
        expected.ber_interval[1],
    )
    assert "union bound" in (tmp_path / "a.svg").read_text()
    assert cli("simulate golay24 --ebn0 0,1 --normal-approximation --plot b.svg")[0] == 0
    drawn = ["normal approximation" in (tmp_path / f"{name}.svg").read_text() for name in "ab"]
    assert drawn == [False, True]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_keeps_the_finished_points(number, tmp_path):
    line = "simulate golay24 --ebn0 0,20 --max-frames 1e15 --csv a.csv --plot a.png"
    with subprocess.Popen(
        [*COMMAND, *line.split()], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        assert process.stdout.readline().startswith(b"golay24")
        process.send_signal(number)
        try:
            assert process.wait(60) == 130
        finally:
            process.kill()
    assert len((tmp_path / "a.csv").read_text().splitlines()) == 2
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
