"""The format on the air, against docs/formats.md and a stored recording."""

import binascii
from pathlib import Path

import link
import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.filter import firdes

GOLAY = mm.Code.named("golay24")


def bits_of(value, count):
    return [value >> i & 1 for i in reversed(range(count))]


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
def test_a_burst_is_what_the_manual_says(modulation, version):
    sequence = bits_of(0x3165, 15)
    for _ in range(17000):
        sequence.append(sequence[-14] ^ sequence[-15])
    chips, payload = 2.0 * np.array(sequence) - 1, b"abcd"
    fields = [*bits_of(version, 4), modulation == "qpsk", *bits_of(len(payload), 11)]
    header = 2.0 * mm.Code.named("ebch(128,22)").shortened(6).encode(fields) - 1
    data = payload + binascii.crc32(payload).to_bytes(4, "little")
    bits = np.array([bit for byte in data for bit in bits_of(byte, 8)] + [0] * 8)
    signs = 2.0 * GOLAY.encode((bits ^ sequence[2048 : 2048 + 72]).reshape(6, 12)).ravel() - 1
    if version == 2:
        signs = np.array(
            [signs[(w - j * (j + 1) // 2) % 6 * 24 + j] for j in range(24) for w in range(6)]
        )
    body = signs if modulation == "bpsk" else (signs[::2] + 1j * signs[1::2]) / 2**0.5
    if version == 2:
        runs = range(0, len(body), 9)
        body = [x for i in runs for x in (*body[i : i + 9], chips[16384 + i // 9])]
    symbols = np.concatenate([chips[:128], header * chips[128:250], body])
    wanted = np.convolve(
        np.kron(symbols, [1, 0, 0, 0])[:-3], firdes.root_raised_cosine(1, 4, 1, 0.35, 49)
    )
    [burst] = link.bursts(
        mm.packet_transmitter(GOLAY, 4, modulation, fading=version == 2), [payload]
    )
    np.testing.assert_allclose(
        burst / np.linalg.norm(burst), wanted / np.linalg.norm(wanted), atol=1e-6
    )


@pytest.mark.parametrize(
    "name, modulation", [("golay24", "bpsk"), ("bch(63,7)", "bpsk"), ("hamming(7,4)", "qpsk")]
)
@pytest.mark.parametrize("version", [1, 2])
def test_recordings_stay_readable(name, modulation, version):
    path = (
        Path(__file__).parents[2]
        / f"released/{version + 1}/bursts"
        / f"{name.split('(')[0]}_{modulation}.ci8"
    )
    y = np.fromfile(path, np.int8).astype(np.float32).view(np.complex64)
    good, _ = link.receive(mm.packet_receiver(mm.Code.named(name), 2, modulation), y)
    assert [payload for _, payload in good] == [b"version %d" % version]
