import json
import tarfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import mailman as mm
from samples import bits, bpsk

GOLAY = mm.Code.named("golay24")


def stored_as(name, y, level=40):
    if name == "uint8":
        return np.floor(level * y + 128).clip(0, 255).astype(name)
    if name.startswith("int"):
        most = np.iinfo(name).max
        return np.round(level * y * (most + 1) / 128).clip(-most, most).astype(name)
    return y.astype(name)


def decoded():
    return np.fromfile("out", np.uint8).reshape(-1, 12).tolist()


@pytest.mark.parametrize("name", ["int8", "uint8", "int16", "float32", "float64", "complex64"])
def test_each_type(name, cli, random):
    messages, y = bpsk(random, GOLAY, 200, 0.4)
    stored_as(name, y).tofile("in")
    assert cli(f"decode golay24 -i in -o out --type {name}") == (0, "", "")
    assert decoded() == messages.tolist()
    if name != "complex64":  # for a complex channel, the numbers are I and Q in turn
        points = "--constellation=-1-1j,-1+1j,1-1j,1+1j"
        assert cli(f"decode golay24 -i in -o out --type {name} {points}") == (0, "", "")
        assert decoded() == messages.tolist()


def test_unsigned_bytes_are_centred_and_keep_their_size(cli):
    np.uint8([128, 127, 130]).tofile("in")
    assert (
        cli("decode repetition(3) --channel llr --type uint8 -i in -o out --reliability r")[0] == 0
    )
    assert np.fromfile("r", np.float32).tolist() == [2.5]


@pytest.mark.parametrize(("name", "width"), [("uint8", 3), ("uint16", 12), ("uint16", 16)])
def test_unsigned_values_of_fewer_bits_get_a_warning(name, width, cli, random):
    y = bpsk(random, GOLAY, 200, 0.4)[1]
    np.floor((y / 4 + 0.5) * 2**width).clip(0, 2**width - 1).astype(name).tofile("in")
    err = cli(f"decode golay24 -i in -o out --type {name}")[2]
    assert err.count("\n") == err.count(f"lower half of {name}") == (width < 16)


@pytest.mark.parametrize("sigma", [0, 0.5])
@pytest.mark.parametrize("level", [8, 32, 64, 127])
@pytest.mark.parametrize("name", ["int8", "uint8", "int16", "float64"])
def test_another_type_read_as_float32_gets_a_warning(name, level, sigma, cli, random):
    y = bpsk(random, GOLAY, 200)[1] + random.normal(0, sigma, (200, 24))
    stored_as(name, y if level > 8 else y.astype(np.float32), level).tofile("in")
    err = cli("decode golay24 -i in -o out")[2]
    assert "--type" in err and name in err and err.count("\n") == 1


@pytest.mark.parametrize("scale", [1e-20, 1, 3000, 1e20])
@pytest.mark.parametrize("sigma", [0, 0.1, 3])
def test_real_float32_gets_none(scale, sigma, cli, random):
    y = scale * bpsk(random, GOLAY, 200, sigma)[1]
    for value in (None, 1e30, np.nan, -np.inf, 0):
        y[:, :8] = y[:, :8] if value is None else value
        y.astype(np.float32).tofile("in")
        assert cli("decode golay24 -i in -o out") == (0, "", "")


def write_sigmf(data, captures=(), **fields):
    fields = {"datatype": "rf32_le", "version": "1.0.0"} | fields
    captures = [{"core:sample_start": at, "core:header_bytes": size} for at, size in captures]
    metadata = {"global": {f"core:{k}": v for k, v in fields.items()}, "captures": captures}
    Path("in.sigmf-meta").write_text(json.dumps(metadata | {"annotations": []}))
    Path(fields.get("dataset", "in.sigmf-data")).write_bytes(data)


@pytest.mark.parametrize("name", ["in.sigmf-meta", "in.sigmf"])
def test_sigmf_headers_and_trailer_are_skipped(name, cli, random):
    messages, y = bpsk(random, GOLAY, 5, 0.3)
    data = b"header!" + y.tobytes()[:120] + b"mid" + y.tobytes()[120:] + b"the end"
    write_sigmf(data, [(0, 7), (10, 0), (30, 3)], trailing_bytes=7)
    with tarfile.open("in.sigmf", "w") as archive:
        for part in ("in.sigmf-data", "in.sigmf-meta"):
            archive.add(part, f"in/{part}")
    assert cli(f"decode golay24 -i {name} -o out") == (0, "", "")
    assert decoded() == messages.tolist()


@pytest.mark.parametrize("datatype", ["ru8", "ri8", "ru16_le", "ri16_be", "ri32_le", "rf64_be"])
def test_sigmf_values_are_those_of_the_sigmf_package(datatype, cli, random):
    sigmf = pytest.importorskip("sigmf")
    numbers = random.normal(size=64).astype(">f8") if "f" in datatype else random.bytes(64)
    write_sigmf(bytes(numbers), datatype=datatype)
    line = "decode repetition(1) --channel llr -i in.sigmf-meta -o out --reliability r"
    assert cli(line) == (0, "", "")
    ours = np.fromfile("r", np.float32) * (2.0 * np.fromfile("out", np.uint8) - 1)
    np.testing.assert_allclose(ours, sigmf.sigmffile.fromfile("in").read_samples(), rtol=1e-6)


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"captures": [(0, 500)]}, "core:header_bytes"),
        ({"datatype": "rf16_le"}, "core:datatype 'rf16_le'"),
        ({"num_channels": 2}, "2 channels"),
        ({"sample_rate": np.nan}, "core:sample_rate is nan"),
        ({"sample_rate": np.inf}, "core:sample_rate is inf"),
        ({"sample_rate": -1}, "core:sample_rate is -1"),
    ],
)
def test_sigmf_that_cannot_be_read_is_refused_by_name(settings, cause, cli):
    write_sigmf(bytes(96), **settings)
    status, _, err = cli("decode golay24 -i in.sigmf-meta -o out")
    assert status == 1 and cause in err


def test_message_positions_and_length(cli):
    Path("h.txt").write_text("H = [0x4b 0x2e 0x17]")
    bits("1101000").tofile("in")
    assert (
        cli("decode h.txt --length 7 --message-positions last --channel hard -i in -o out")[0] == 0
    )
    assert np.fromfile("out", np.uint8).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize("name", ["golay24", "hamming(7,4)", "bch(31,16)", "repetition(3)"])
@pytest.mark.parametrize("frames", [60, 300, 5000])
def test_weak_codewords_and_one_repeated_word_get_no_such_warning(name, frames, cli, random):
    code = mm.Code.named(name)
    y = bpsk(random, code, frames, (code.n / code.k / 2 / 10**0.2) ** 0.5)[1]  # 2 dB
    for samples in (y, random.normal(-1, 0.5, y.shape).astype(np.float32)):
        samples.astype(np.complex64).tofile("in")
        assert cli(f"decode {name} -i in -o out --type complex64") == (0, "", "")


@pytest.mark.parametrize("offset", [0.5, 3])
def test_raw_iq_after_a_quiet_start_with_dc_fits_no_better_than_chance(offset, cli, random):
    fm = np.exp(0.1j * np.cumsum(np.repeat(random.choice([-1, 1], 1000), 200)))
    y = np.pad(fm, (100_000, 0)) + offset + random.normal(0, 0.05, (300_000, 2)) @ [1, 1j]
    y.astype(np.complex64).tofile("in")
    assert "no better than chance" in cli("decode golay24 -i in -o out --type complex64")[2]


@pytest.mark.parametrize("name, number", [("in.cf32", "float32"), ("in.cu8", "uint8")])
def test_a_name_tells_of_raw_iq(name, number, cli, random):
    stored_as(number, random.normal(size=48_000)).tofile(name)
    assert "no better than chance" in cli(f"decode golay24 -i {name} -o out")[2]


def test_a_name_gives_a_type_of_integers(cli, random):
    messages, y = bpsk(random, GOLAY, 200, 0.4)
    stored_as("int16", y).tofile("in.s16")
    y.tofile("in.cf32")
    for name in ("in.s16", "in.cf32"):
        assert cli(f"decode golay24 -i {name} -o out") == (0, "", "")
        assert decoded() == messages.tolist()
    assert "name says s16" in cli("decode golay24 -i in.s16 -o out --type complex64")[2]


@pytest.mark.parametrize("name", ["in.sigmf-meta", "in.wav"])
def test_a_real_channel_takes_the_real_part_of_any_file(name, cli, random):
    messages, y = bpsk(random, GOLAY, 200, 0.4)
    pairs = np.column_stack([y.ravel(), random.normal(size=y.size)]).astype(np.float32)
    write_sigmf(pairs.tobytes(), datatype="cf32_le")
    soundfile.write("in.wav", pairs, 48_000, "FLOAT")
    assert cli(f"decode golay24 -i {name} -o out") == (0, "", "")
    assert decoded() == messages.tolist()
    assert "uint8 is needed" in cli(f"decode golay24 -i {name} -o out --channel hard")[2]
