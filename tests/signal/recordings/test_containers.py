"""SDRangel's recordings, and SigMF's compressed archives."""

import binascii
import json
import shutil
import zipfile

import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.mailman._signal.recordings.reader import open_signal

PACKINGS = {".sigmf.gz": "gztar", ".sigmf.xz": "xztar", ".sigmf.zip": "zip"}


def read(path):
    recording = open_signal(str(path))
    return recording, np.concatenate(list(recording.pieces))


def sdriq(numbers, bits):
    fields = (48_000, 4), (5_760_100_000, 8), (1_700_000_000_000, 8), (bits, 4), (0, 4)
    head = b"".join(value.to_bytes(size, "little") for value, size in fields)
    head += binascii.crc32(head).to_bytes(4, "little")
    return head + numbers.astype("<i2" if bits == 16 else "<i4").tobytes()


@pytest.mark.parametrize("bits, name", [(24, "a.sdriq"), (16, "a.sdriq"), (24, "renamed.iq")])
def test_sdrangel(bits, name, tmp_path, random):
    numbers = random.integers(-(2 ** (bits - 1)), 2 ** (bits - 1), 2000)
    (tmp_path / name).write_bytes(sdriq(numbers, bits))
    recording, samples = read(tmp_path / name)
    assert (recording.rate, recording.frequency) == (48_000, 5_760_100_000)
    assert recording.is_complex and not recording.guessed
    np.testing.assert_array_equal(samples.view(np.float32), numbers / 2 ** (bits - 1))


@pytest.mark.parametrize(
    "data, cause",
    [
        (b"\1" + sdriq(np.ones(100), 24)[1:], "damaged"),
        (sdriq(np.ones(100), 24)[:20], "cut short"),
        (sdriq(np.ones(100), 32), "32 bits"),
    ],
    ids=["checksum", "short", "bits"],
)
def test_a_bad_sdrangel_header_is_refused(data, cause, tmp_path):
    (tmp_path / "a.sdriq").write_bytes(data)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / "a.sdriq")


def archive(folder, suffix, samples):
    (folder / "a").mkdir()
    fields = {"core:datatype": "cf32_le", "core:sample_rate": 1e6}
    captures = [{"core:sample_start": 0, "core:frequency": 434e6, "core:header_bytes": 3}]
    (folder / "a/a.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    (folder / "a/._a.sigmf-meta").write_text("as macOS adds it")
    (folder / "a/a.sigmf-data").write_bytes(b"abc" + samples.tobytes())
    made = shutil.make_archive(str(folder / "made"), PACKINGS[suffix], folder, "a")
    return shutil.move(made, folder / f"b{suffix}")


@pytest.mark.parametrize("suffix", PACKINGS)
def test_compressed_sigmf(suffix, tmp_path, random):
    sent = random.normal(size=140_000).astype(np.float32).view(np.complex64)
    path = archive(tmp_path, suffix, sent)
    recording, samples = read(path)
    assert (recording.rate, recording.frequency) == (1e6, 434e6)
    np.testing.assert_array_equal(samples, sent)

    whole = path.read_bytes()
    half = len(whole) // 2
    for damaged in (whole[:half], whole[:half] + bytes(99) + whole[half + 99 :], b"text"):
        path.write_bytes(damaged)
        with pytest.raises(ValueError, match=f"b{suffix}: "):
            read(path)


def test_an_archives_data_is_that_of_its_metadata(tmp_path):
    path = archive(tmp_path, ".sigmf.zip", sent := np.ones(10, np.complex64))
    with zipfile.ZipFile(path, "a") as packed:
        packed.writestr("a/other.sigmf-data", bytes(83))
    np.testing.assert_array_equal(read(path)[1], sent)


@pytest.mark.parametrize("name", ["a.sdriq", "a.sigmf.gz", "a.sigmf.zip"])
def test_what_is_only_read_is_not_written_raw(name, tmp_path):
    with pytest.raises(ValueError, match="only read"):
        mm.signal_sink(tmp_path / name)
    assert not list(tmp_path.iterdir())
