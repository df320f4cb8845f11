"""The example receivers, run as a user runs them."""

import flow
import numpy as np
import on_air
import pytest
import soundfile
from companion import run_script, try_script
from gnuradio import blocks, gr
from scipy import signal

pytestmark = pytest.mark.slow

NAMES = ["adsb", "rds", "pocsag", "gomspace"]
PAGES, LINES = on_air.PAGES, on_air.PAGE_LINES


def hear(script, path, samples, rate, *options):
    soundfile.write(path, samples, rate)
    return run_script(script, "--path", path, *options)


def test_pages_at_all_three_rates_and_either_polarity(compiled, data, tmp_path):
    parts = [
        soundfile.read(data / f"recordings/pocsag/pocsag_{baud}.flac")[0]
        for baud in (512, 1200, 2400)
    ]
    pages = {truth["baud"]: on_air.page_of(truth) for _, truth in on_air.recordings(data, "pocsag")}
    expected = [
        pages[512],
        pages[1200],
        pages[1200].replace("273040 function 3", "1022869 function 1"),
    ]
    for polarity in (1, -1):
        audio = polarity * np.concatenate(parts)
        assert hear(compiled("pocsag"), tmp_path / "a.wav", audio, 22050).splitlines() == expected


def test_weak_pages_are_right_or_marked(compiled, data, tmp_path):
    counts = {0.5: np.zeros(2), 0.6: np.zeros(2)}
    for noise, count in counts.items():
        for path, truth in on_air.recordings(data, "pocsag"):
            audio = on_air.noisy_audio(path, truth["baud"], noise, 60)
            lines = hear(
                compiled("pocsag"), tmp_path / "a.wav", *audio, "--baud", truth["baud"]
            ).splitlines()
            right = lines.count(on_air.page_of(truth))
            count += right, sum(line.startswith("address") for line in lines) - right
            assert all(line.startswith(("address", "doubtful")) for line in lines)
    assert counts[0.5][0] >= 0.8 * 120 and counts[0.6][1] <= 120 / 30


@pytest.mark.parametrize(
    "ppm, baud, told", [(50, 1200, 0), (-50, 512, 0), (12, 2400, 0), (-15, 1200, 0), (90, 1200, 80)]
)
def test_pages_from_a_radio_that_is_off_tune(ppm, baud, told, compiled, tmp_path):
    audio = on_air.nrz(on_air.pocsag_bits(PAGES), 240e3 * (1 + ppm * 1e-6) / baud)
    on_air.write_cu8(tmp_path / "a.cu8", 10 * on_air.fm_iq(audio, 240e3, 4500, -440 * ppm, 1))
    assert (
        run_script(compiled("pocsag"), "--path", tmp_path / "a.cu8", "--ppm", told).splitlines()
        == LINES
    )


def test_a_page_that_breaks_off_is_doubtful(compiled, tmp_path):
    audio = on_air.nrz(on_air.pocsag_bits(PAGES)[: 576 + 2 * 544], 20) / 2
    [line] = hear(compiled("pocsag"), tmp_path / "a.wav", audio, 24000).splitlines()
    assert line.startswith("doubtful 1234567 function 3: 'A page that")


def test_headers_from_audio(compiled, data):
    passes = list(on_air.recordings(data, "golay"))
    assert len(passes) == 5
    for path, truth in passes:
        output = run_script(compiled("gomspace"), "--path", path, "--baud", truth["baud"])
        assert [header for _, header in on_air.headers_in(output)] == [
            w["message_hex"] for w in truth["codewords"]
        ]


@pytest.mark.parametrize("noise", [0.5, 0.6])
def test_weak_headers_are_near_ml_with_perfect_sync(noise, compiled, data, tmp_path):
    counts = np.zeros(3)
    for path, truth in on_air.recordings(data, "golay"):
        audio, rate = on_air.noisy_audio(path, truth["baud"], noise, 8)
        output = hear(
            compiled("gomspace"), tmp_path / "a.wav", audio, rate, "--baud", truth["baud"]
        )
        ours = on_air.header_counts(
            on_air.headers_in(output), truth, len(audio) / 8 / rate * truth["baud"]
        )
        counts += *ours, on_air.ideal_headers(path, truth, audio)
    right, wrong, ideal = counts
    assert right >= 0.9 * ideal > 100 and wrong < 0.2 * right


@pytest.mark.parametrize("ppm", [50, -50])
def test_headers_from_a_radio_that_is_off_tune(ppm, compiled, tmp_path):
    random = np.random.default_rng(1)
    header = [*map(int, "001111101111000001000110")]  # as 1KUNS-PF sends it
    frame = [*on_air.bits_of(0x930B51DE, 32), *header, *random.integers(0, 2, 8 * 0x46)]
    audio = on_air.nrz([1, 0] * 200 + 3 * frame, 25 * (1 + ppm * 1e-6))
    on_air.write_cu8(tmp_path / "a.cu8", 10 * on_air.fm_iq(audio, 240e3, 3200, 437 * ppm, 0.7))
    output = run_script(compiled("gomspace"), "--path", tmp_path / "a.cu8")
    assert [header for _, header in on_air.headers_in(output)] == ["046"] * 3


@pytest.mark.parametrize("noise, rate, least", [(0, 2, 184), (0, 2.4, 184), (10, 2, 120)])
def test_off_air_mode_s(noise, rate, least, compiled, data, tmp_path):
    y = on_air.read_cu8(data / "recordings/adsb/modes1.cu8")
    y += np.random.default_rng(0).normal(0, noise, (len(y), 2)) @ [1, 1j]
    on_air.write_cu8(tmp_path / "a.cu8", signal.resample_poly(y, round(5 * rate), 10))
    output = run_script(compiled("adsb"), "--path", tmp_path / "a.cu8", "--rate", rate * 1e6)
    frames = on_air.frames_in(output)
    assert len(frames) == len(output.splitlines())
    assert sum(int(frame[:2], 16) >> 3 == 17 for frame in frames) >= least
    assert {f[2:8] for f in frames if int(f[:2], 16) >> 3 in (11, 17, 18)} == {"4d2023"}


def test_mode_s_from_sigmf(compiled, data):
    stem = data / "recordings/adsb/adsb_offair_2m"
    ours = on_air.frames_in(run_script(compiled("adsb"), "--path", f"{stem}.sigmf-meta"))
    theirs = on_air.frames_in(stem.with_suffix(".dump1090.txt").read_text())
    # That peer takes an interrogator's code in a DF11 for bit errors, and clears it.
    assert {frame[:-2] for frame in theirs} <= {frame[:-2] for frame in ours} and len(ours) > 20


@pytest.mark.parametrize("rate, ppm", [(2e6, 50), (2.4e6, -50)])
def test_simulated_traffic_has_few_wrong_frames(rate, ppm, compiled, tmp_path):
    sent, y = on_air.mode_s_traffic(6000, rate, ppm)
    on_air.write_cu8(tmp_path / "a.cu8", y)
    frames = on_air.frames_in(
        run_script(compiled("adsb"), "--path", tmp_path / "a.cu8", "--rate", rate)
    )
    assert len(frames) > 2400 and len(set(frames) - set(sent)) < len(frames) / 1000


@pytest.mark.parametrize("name, least, wrong", [("strong", 114, 0), ("weak", 84, 1)])
def test_rds_groups(name, least, wrong, compiled, data):
    path = data / f"recordings/rds/{name}.flac"
    output = run_script(compiled("rds"), "--path", path, "--output", "hex")
    counts = on_air.rds_counts(output, path.with_name("groups.txt").read_text().splitlines())
    assert counts[0] >= least and counts[1] <= wrong
    lines = run_script(compiled("rds"), "--path", path).splitlines()
    assert lines == ["station: 'MAILMAN '", "text: 'Soft decisions hear further.'"]


@pytest.mark.parametrize("ppm, pilot", [(50, 0), (-50, 0.09)])
def test_rds_from_gr_rds_over_fm(ppm, pilot, compiled, tmp_path):
    rds = pytest.importorskip("rds")
    encoder = rds.encoder(0, 14, True, "GR-RDS", 89.8e6, True, False, 13, 3, 147, "Another encoder")
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(encoder, blocks.head(1, 104 * 70), sink)
    flow.run(graph)
    sent = np.bitwise_xor.accumulate(np.array(sink.data(), np.uint8))
    rate = 456e3 * (1 + ppm * 1e-6)
    chips = on_air.nrz(np.column_stack([sent, 1 - sent]).ravel(), rate / 2375)
    t = 2 * np.pi * np.arange(len(chips)) / rate
    shaped = signal.fftconvolve(chips, signal.firwin(1001, 2400, fs=rate), "same")
    multiplex = 0.03 * shaped * np.sin(57e3 * t) + pilot * np.sin(19e3 * t) + 0.6 * np.sin(997 * t)
    on_air.write_cu8(tmp_path / "a.cu8", 30 * on_air.fm_iq(multiplex, rate, 75e3, 100 * ppm, 0.1))
    lines = run_script(compiled("rds"), "--path", tmp_path / "a.cu8", "--rate", 456e3).splitlines()
    assert sorted(lines) == ["station: 'GR-RDS  '", "text: 'Another encoder'"]


@pytest.mark.parametrize("name", NAMES)
def test_noise_and_silence_print_nothing(name, compiled, tmp_path):
    y = np.random.default_rng(3).normal(0, 0.1, 8_000_000).astype(np.float32)
    y[2_000_000:2_500_000], y[3_000_000:3_100_000] = 0, np.nan
    y.tofile(tmp_path / "a.cf32")
    status, out, err = try_script(compiled(name), "--path", tmp_path / "a.cf32")
    assert (status, out) == (0, "") and err.count("\n") == 1
    assert "nothing was decoded" in err and "as cf32 IQ at" in err and "--rate" in err


@pytest.mark.parametrize(
    "name, file, cause",
    [
        *[(name, "missing.wav", "No such file") for name in NAMES],
        ("pocsag", "notes.txt", "not audio or SigMF"),
        ("gomspace", "empty.cu8", "empty"),
        ("adsb", "sound.wav", "needs IQ"),
        ("rds", "sound.wav", "its rate is 48000"),
        ("adsb", "notes.sigmf-meta", "not a readable SigMF"),
    ],
)
def test_a_wrong_file_gets_one_line(name, file, cause, compiled, tmp_path):
    for each, text in {"notes.txt": "text", "notes.sigmf-meta": "{}", "empty.cu8": ""}.items():
        (tmp_path / each).write_text(text)
    soundfile.write(tmp_path / "sound.wav", np.zeros(100), 48000)
    status, out, err = try_script(compiled(name), "--path", tmp_path / file)
    assert (status, out) == (1, "") and err.count("\n") == 1 and cause in err and file in err
