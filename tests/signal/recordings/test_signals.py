"""Files as SDR programs write them. Each gives what a clean file gives."""

import json
import signal
import struct
import subprocess
import sys

import flow
import numpy as np
import on_air
import pytest
import soundfile
from companion import run_script, start_script, try_script
from gnuradio import blocks, gr
from gnuradio import mailman as mm
from gnuradio.mailman._signal.recordings import content, names
from gnuradio.mailman._signal.recordings.reader import open_signal

pytestmark = pytest.mark.slow

BITS = on_air.pocsag_bits(on_air.PAGES)
CHANNEL = 439_987_500


def audio(rate=22050):
    return 0.4 * np.pad(on_air.nrz(BITS, rate / 1200), rate // 2)


def iq(rate, offset=1000, noise=0.1):
    return 0.3 * (on_air.fm_iq(on_air.nrz(BITS, rate / 1200), rate, 4500, offset, noise) - 0.45)


def pairs(y):
    return np.column_stack([y.real, y.imag])


def raw(y, kind):
    numbers = pairs(y) if kind[0] == "c" else y
    scale, centre, dtype = {
        "u8": (128, 127.5, "u1"),
        "s8": (128, 0, "i1"),
        "s16": (32768, 0, "<i2"),
        "f32": (1, 0, "<f4"),
    }[kind.removeprefix("c")]
    if scale > 1:
        numbers = np.rint(numbers * scale + centre).clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    return numbers.astype(dtype).tobytes()


def wav(folder, samples, rate, subtype="PCM_16", format="WAV"):
    soundfile.write(folder / "made", samples, rate, subtype, format=format)
    return (folder / "made").read_bytes()


def with_size(data, size):
    return data[:40] + struct.pack("<I", size) + data[44:]


def read(path, **settings):
    recording = open_signal(str(path), **settings)
    return recording, np.concatenate(list(recording.pieces))


CASES = {
    "gqrx_20240101_120000_439987500_250000_fc.raw": lambda _: raw(iq(250_000), "cf32"),
    "g001_439.9875M_1024k.cu8": lambda _: raw(iq(1_024_000), "cu8"),
    "signed.iq": lambda _: raw(iq(240_000), "cs8"),
    "floats.bin": lambda _: raw(iq(240_000), "cf32"),
    "iq192.wav": lambda folder: wav(folder, pairs(iq(192_000)), 192_000),
    "iq48.wav": lambda folder: wav(folder, pairs(iq(48_000, 0, 0)), 48_000),
    "stereo.wav": lambda folder: wav(folder, np.outer(audio(48_000), [1, 1]), 48_000),
    "right.wav": lambda folder: wav(folder, np.outer(audio(), [0, 1]), 22050),
}


@pytest.mark.parametrize("name", CASES)
def test_a_file_needs_no_flags(name, compiled, tmp_path):
    (tmp_path / name).write_bytes(CASES[name](tmp_path))
    status, out, err = try_script(compiled("pocsag"), "--path", tmp_path / name)
    assert (status, out.splitlines(), err) == (0, on_air.PAGE_LINES, "")


@pytest.mark.parametrize("name", ["a.sigmf-meta", "SDRSharp_20240101_120000Z_439937500Hz_IQ.wav"])
def test_a_file_is_tuned_to_the_frequency(name, compiled, tmp_path):
    y = iq(240_000, 50e3)
    (tmp_path / name).write_bytes(wav(tmp_path, pairs(y), 240_000))
    if "sigmf" in name:
        header = {"core:datatype": "ci16_le", "core:sample_rate": 240e3}
        captures = [{"core:sample_start": 0, "core:frequency": CHANNEL - 50e3}]
        (tmp_path / name).write_text(json.dumps({"global": header, "captures": captures}))
        (tmp_path / "a.sigmf-data").write_bytes(raw(y, "cs16"))
    output = run_script(compiled("pocsag"), "--path", tmp_path / name, "--frequency", CHANNEL)
    assert output.splitlines() == on_air.PAGE_LINES


@pytest.mark.parametrize(
    "data, options",
    [
        (lambda _: raw(audio(), "s16"), ["--type", "s16", "--rate", 22050]),
        (lambda _: raw(np.pad(iq(240_000), (0, 120_000)), "cu8"), []),
        (lambda folder: with_size(wav(folder, audio(), 22050), 0x7FFFF000), []),
    ],
    ids=["rtl_fm", "rtl_sdr", "sox"],
)
def test_a_pipe_gives_results_as_they_arrive(data, options, compiled, tmp_path):
    with start_script(
        compiled("pocsag"), "--path", "-", *options, stdin=subprocess.PIPE
    ) as process:
        process.stdin.write(data(tmp_path))
        process.stdin.flush()
        lines = [process.stdout.readline().decode().rstrip("\n") for _ in on_air.PAGE_LINES]
        process.send_signal(signal.SIGINT)  # while the pipe is open, and silent
        assert (process.wait(20), lines, process.stderr.read()) == (0, on_air.PAGE_LINES, b"")


def test_the_right_ppm_does_no_harm_beside_dc(compiled, tmp_path):
    frames, y = on_air.mode_s_traffic(600, ppm=-12)
    counts = []
    for dc, ppm in ((0, 0), (12 - 7j, 12)):
        on_air.write_cu8(tmp_path / "a.cu8", y + dc)
        output = run_script(compiled("adsb"), "--path", tmp_path / "a.cu8", "--ppm", ppm)
        counts.append(len(set(on_air.frames_in(output)) & set(frames)))
    assert counts[1] > 0.97 * counts[0] > 150
    on_air.write_cu8(tmp_path / "a.cu8", 20 * iq(240_000, -12 * 440) + 12 - 7j)
    output = run_script(compiled("pocsag"), "--path", tmp_path / "a.cu8", "--ppm", 12)
    assert output.splitlines() == on_air.PAGE_LINES


@pytest.mark.parametrize(
    "data, options, cause",
    [
        (np.random.default_rng(1).bytes(50_000), [], "give --type cu8|cs8"),
        (raw(audio(), "s16"), [], "s16 audio with no stated rate; give --rate, and --type"),
        (
            raw(iq(1_000_000)[:400_000], "cs8"),
            [],
            "as cs8 IQ at 240 kS/s; if that is wrong, give --type",
        ),
        (
            bytes(800_000) + raw(iq(1_000_000, noise=0.02)[:100_000] + 0.2, "cf32"),
            [],
            "as cf32 IQ at 240 kS/s",
        ),
        (b"", [], "it is empty"),
        (b"RIFF\0\0\0\0WAVEfmt ", [], "header is damaged"),
        (b"fLaC" + bytes(100), [], "on a pipe"),
        (bytes(100), ["--type", "u16"], "cu8, cs8"),
    ],
    ids=range(8),
)
def test_what_is_unclear_gets_one_line(data, options, cause, compiled):
    status, out, err = try_script(compiled("pocsag"), "--path", "-", *options, piped=data)
    assert (status, out) == (1, "") and err.count("\n") == 1 and cause in err


@pytest.mark.parametrize(
    "format, subtype",
    [
        (format, subtype)
        for format in ("WAV", "WAVEX", "RF64", "W64", "AIFF", "FLAC")
        for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "DOUBLE", "ULAW")
        if soundfile.check_format(format, subtype)
    ],
)
@pytest.mark.parametrize("channels", [1, 3])
def test_sound_files_read_as_libsndfile_reads_them(format, subtype, channels, tmp_path, capfd):
    samples = np.outer(np.sin(np.arange(30_001)), [0.9, 0.5, 0.1][:channels])
    with soundfile.SoundFile(tmp_path / "a", "w", 8000, channels, subtype, format=format) as file:
        file.write(samples)
    recording, y = read(tmp_path / "a")
    expected = soundfile.read(tmp_path / "a", always_2d=True)[0][:, 0]
    np.testing.assert_allclose(y, expected, atol=1e-7)
    assert recording.rate == 8000 and flow.log_of(capfd) == ""


def test_a_wav_is_read_to_the_end_of_its_samples(tmp_path, capfd):
    whole = wav(tmp_path, audio(), 22050)
    for data, warning in [
        (whole + b"LIST\4\0\0\0INFO", ""),
        (with_size(whole, 0), "says 0 bytes"),
        (with_size(whole, 30_000), "says 30000 bytes"),
        (with_size(whole, 10**9), "fewer samples"),
    ]:
        (tmp_path / "a.wav").write_bytes(data)
        np.testing.assert_allclose(read(tmp_path / "a.wav")[1], audio(), atol=1e-4)
        log = flow.log_of(capfd)
        assert warning in log and log.count("\n") == bool(warning)


def test_a_wav_past_4_gib_in_flat_memory(tmp_path):
    with open(tmp_path / "a.wav", "wb") as file:  # sparse
        file.write(with_size(wav(tmp_path, np.zeros(0), 48000, "PCM_32"), 4000))
        file.seek(44 + 2**32 + 4000)
        file.write(b"LIST\4\0\0\0INFO")
    program = f"""
import resource
from gnuradio.mailman._signal.recordings.reader import open_signal
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(sum(map(len, open_signal({str(tmp_path / "a.wav")!r}).pieces)))
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)"""
    count, kibibytes = map(int, subprocess.check_output([sys.executable, "-c", program]).split())
    assert count == 2**30 + 1000 and kibibytes < 50_000


@pytest.mark.parametrize("kind", ["cu8", "cs8", "cs16", "cf32"])
@pytest.mark.parametrize("level", [0.03, 0.1, 0.4, 0.99])
def test_raw_types_are_told_apart(kind, level, random):
    noise = random.normal(size=(20_000, 2)) @ [0.4, 0.4j]
    for y in (
        noise,
        noise * 0.01 / level + 0.1 + 0.1j,
        np.exp(2j * np.arange(20_000)),
        iq(240_000, noise=0) * 3,
    ):
        assert content.number_type(raw(level * y, kind)) == kind


def test_real_captures_are_told_apart(data):
    captures, sounds = (
        list(data.glob(f"recordings/{each}")) for each in ("*/*.cu8", "golay/*.wav")
    )
    assert captures and sounds
    for path in captures:
        y = on_air.read_cu8(path)[:100_000] / 128
        for kind in ("cu8", "cs8", "cs16", "cf32"):
            assert content.number_type(raw(y, kind)) == kind, path
        assert content.is_iq(y), path
    for path in sounds:
        sound = soundfile.read(path)[0]
        assert not content.is_iq(sound + 0.3j * sound[::-1]), path


@pytest.mark.parametrize(
    "name, expected",
    [
        ("SDRSharp_20160101_231914Z_12500kHz_IQ.wav", ("iq", 0, 12.5e6)),
        ("baseband_439987500Hz_12-00-00_01-01-2024.wav", ("iq", 0, CHANNEL)),
        ("audio_439987500Hz_12-00-00_01-01-2024.wav", ("audio", 0, CHANNEL)),
        ("/250k/adsb_1090MHz_2.4Msps.CS8", ("cs8", 2.4e6, 1090e6)),
        ("capture_2M_take3k.bin", ("", 0, 0)),
    ],
)
def test_names(name, expected):
    assert names.parse(name) == expected


@pytest.mark.parametrize("name", ["a.cf32", "a.cu8", "a.cs8", "a.wav", "a.sigmf-data"])
def test_what_the_sink_writes_the_source_reads(name, tmp_path):
    y, path = 0.5 * np.exp(0.3j * np.arange(30_000)), tmp_path / name
    graph = gr.top_block()
    graph.connect(flow.source(y), mm.signal_sink(path, rate=1e6, frequency=434e6))
    flow.run(graph)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(mm.signal_source(path, rate=1e6 * (name[2] == "c")), sink)
    flow.run(graph)
    turned = np.array(sink.data())[1000:29_000] / y[1000:29_000]
    assert abs(abs(turned.mean()) - 1) < 0.01 and turned.std() < 0.01
    if name == "a.wav":
        assert soundfile.info(path).frames == (path.stat().st_size - 44) // 8
    if "sigmf" in name:
        recording = pytest.importorskip("sigmf").sigmffile.fromfile(str(path))
        recording.validate()
        assert recording.get_captures()[0]["core:frequency"] == 434e6


def test_a_full_disk_ends_the_program(compiled):
    status, _, err = try_script(compiled("text_transmitter"), "--path", "/dev/full")
    assert status == 1 and err.count("\n") == 1 and "No space left" in err


@pytest.mark.parametrize("name", ["pocsag", "text_receiver"])
def test_results_that_cannot_be_written_end_the_program(name, compiled, tmp_path):
    path = tmp_path / "a.cf32"
    if name == "pocsag":
        path.write_bytes(raw(iq(240_000), "cf32"))
    else:
        run_script(compiled("text_transmitter"), "--path", path)
    with (
        open("/dev/full", "w") as full,
        start_script(compiled(name), "--path", path, stdout=full, text=True) as process,
    ):
        err = process.communicate(timeout=60)[1]
    assert process.returncode == 1 and err.count("\n") == 1 and "No space left" in err


@pytest.mark.parametrize("text, lines", [("", 1), ("x" * 1501, 2)], ids=["empty", "long"])
def test_a_text_that_is_not_sent_is_an_error(text, lines, compiled, tmp_path):
    options = "--path", tmp_path / "a.cf32", "--text", text
    status, _, err = try_script(compiled("text_transmitter"), *options)
    assert status == 1 and "nothing was sent" in err and err.count("\n") <= lines


@pytest.mark.parametrize(
    "program, name, options, advice",
    [
        ("pocsag", "a_440MHz_250k.cu8", [], "on 440 MHz; if that is wrong, give --frequency"),
        ("pocsag", "a_440MHz_250k.cu8", ["--frequency", "440.05M"], "listening on 440.05 MHz"),
        ("pocsag", "a.cu8", ["--frequency", "440M"], "states no centre, so --frequency cannot"),
        ("pocsag", "a_48k.s16", ["--frequency", "440M"], "is audio, so --frequency cannot"),
        ("gomspace", "a.cu8", [], "only 9600 baud, which --baud changes"),
        ("pocsag", "a.cu8", ["--baud", 512], "only 512 baud"),
        *[
            (program, "a_2.4Msps.cu8", ["--type", "cf32"], "if that is wrong, give --type")
            for program in ("adsb", "pocsag", "rds", "gomspace", "text_receiver")
        ],
    ],
)
def test_a_run_with_no_results_names_the_flag(
    program, name, options, advice, compiled, tmp_path, random
):
    (tmp_path / name).write_bytes(raw(random.normal(0, 0.03, (400_000, 2)) @ [1, 1j], "cu8"))
    status, out, err = try_script(compiled(program), "--path", tmp_path / name, *options)
    assert (status, out) == (0, "") and advice in err
    assert all(line.startswith("gr_mailman: warning") for line in err.splitlines()), err


def test_the_sink_heeds_a_name_as_the_source_does(tmp_path, capfd):
    def write(name, **settings):
        graph = gr.top_block()
        graph.connect(flow.source(np.ones(10_000, complex)), mm.signal_sink(name, **settings))
        flow.run(graph)
        return name.stat().st_size, flow.log_of(capfd)

    size, log = write(tmp_path / "a_2.5Msps.cs8")
    assert abs(size - 2 * 100_000) < 1000 and log == ""
    assert "says 2.5 MS/s, but it is written at 1 MS/s" in write(tmp_path / "a_2500k", rate=1e6)[1]
    assert "says cs8, but it is written as cu8" in write(tmp_path / "a.cs8", type="cu8")[1]
    for name, cause in [("a.flac", "only read"), ("a_100k.cu8", "the signal needs 250000")]:
        with pytest.raises(ValueError, match=cause):
            mm.signal_sink(tmp_path / name)
        assert not (tmp_path / name).exists()


@pytest.mark.parametrize("name", ["a.cf32", "a.sigmf-data", "a.wav"])
def test_a_source_is_never_its_own_sink(name, tmp_path):
    def record(source, sink):
        graph = gr.top_block()
        graph.connect(source, sink)
        flow.run(graph)
        return source, sink

    path = tmp_path / name
    first = record(blocks.vector_source_c([1j] * 5000), mm.signal_sink(path))
    before = path.read_bytes()
    for one, other in ((mm.signal_source, mm.signal_sink), (mm.signal_sink, mm.signal_source)):
        held = one(path)
        with pytest.raises(ValueError, match="both a source and a sink"):
            other(path)
        del held
    assert path.read_bytes() == before
    # Blocks that have run stand in nobody's way.
    second = record(mm.signal_source(path), blocks.vector_sink_c())
    record(blocks.vector_source_c([1] * 10), mm.signal_sink(path))
    assert first and second[1].data()[0] == 1j and len(path.read_bytes()) < 200
