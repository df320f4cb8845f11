"""Somebody else's format: 63 chips and 32 Golay words, shaped by GNU Radio's filter."""

from dataclasses import replace

import air
import flow
import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.filter import firdes

GOLAY = mm.Code.named("golay24")
PREAMBLE = [0x7D59BB49C5E51841 >> i & 1 for i in range(63)]
PULSE = np.array(firdes.root_raised_cosine(1, 4, 1, 0.35, 45))
BPSK, QPSK = np.array([-1, 1 + 0j]), np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]) / 2**0.5


def carried(points, esn0, count, path, pulse=PULSE):
    random = np.random.default_rng(1)
    messages = random.integers(0, 2, (count, 32, 12))
    bits = GOLAY.encode(messages).reshape(count, -1)
    body = points[bits if len(points) == 2 else 2 * bits[:, ::2] + bits[:, 1::2]]
    shaped = [np.convolve(np.kron([*BPSK[PREAMBLE], *row], [1, 0, 0, 0]), pulse) for row in body]
    return messages.reshape(count, -1), *path.carry(random, shaped, np.dot(pulse, pulse), esn0)


@pytest.mark.parametrize(
    "points, esn0, pulse", [(BPSK, 2, PULSE), (QPSK, 6, PULSE), (BPSK, 4, [1, 1, 1, 1])]
)
def test_the_burst_decoder_takes_its_output(points, esn0, pulse):
    messages, y, truth = carried(points, esn0, 40, air.Path(), pulse)
    synchronizer = mm.burst_synchronizer(PREAMBLE, pulse, 4, 1536 // len(points), points)
    decoder = mm.burst_decoder(GOLAY, mm.AWGN(1, points), "sync", words=32)
    found = flow.bursts(y, synchronizer, decoder)
    np.testing.assert_allclose([info["sync"] for info, _ in found], np.array(truth)[:, 0], atol=1.2)
    assert (np.array([bits for _, bits in found]) == messages).all(axis=1).sum() >= 39


def test_its_tags_are_true_and_the_last_burst_comes_out():
    path = replace(air.Path(), echoes=(1, 0, 0, 0, 0.5j))
    messages, y, truth = carried(BPSK, 12, 5, path)
    y = y[: int(truth[-1][0]) + 4 * (63 + 768) + 20]

    def synchronizer():
        return mm.burst_synchronizer(PREAMBLE, PULSE, 4, 768, taps=3, tag_key="start")

    [sink] = flow.through(y, synchronizer(), kinds="c", chunk=500)
    assert len(sink.data()) == 5 * 768
    assert [at for at, _ in flow.tags_of(sink, "start")] == [768 * i for i in range(5)]
    values = {
        key: [v for _, v in flow.tags_of(sink, key)] for key in ("frequency", "sigma", "taps")
    }
    np.testing.assert_allclose(values["frequency"], np.array(truth)[:, 1], atol=2e-5)
    np.testing.assert_allclose(values["sigma"], (0.5 / 10**1.2) ** 0.5, 0.25)
    assert all(abs(abs(taps[1] / taps[0]) - 0.5) < 0.1 for taps in values["taps"])
    channel = mm.ISI([1 + 0j, 0, 0], history="decided", preamble=PREAMBLE)
    found = flow.bursts(y, synchronizer(), mm.burst_decoder(GOLAY, channel, "start", words=32))
    assert np.array_equal([bits for _, bits in found], messages)


@pytest.mark.parametrize("echoes", [(1,), (1, 0, 0, 0, 0.5j)])
def test_its_taps_suit_an_isi_decoder_and_its_snr_is_es_over_n0(echoes):
    messages, y, _ = carried(BPSK, 10, 30, replace(air.Path(), echoes=echoes))
    [sink] = flow.through(y, mm.burst_synchronizer(PREAMBLE, PULSE, 4, 768, taps=5), kinds="c")
    taps, sigmas, snrs = (
        [value for _, value in flow.tags_of(sink, key)] for key in ("taps", "sigma", "snr")
    )
    assert np.shape(taps) == (30, 5)
    assert np.mean(snrs) == pytest.approx(10, abs=0.5)
    decoder = mm.Decoder(GOLAY, mm.ISI(np.ones(5, complex), 1, None, "decided", False, PREAMBLE))
    bursts = np.reshape(sink.data(), (30, 32, 24))
    for sent, frames, fitted, sigma in zip(messages, bursts, taps, sigmas, strict=True):
        channel = mm.ISI(fitted, sigma, None, "decided", False, PREAMBLE)
        assert np.array_equal(decoder.with_channel(channel).decode(frames).ravel(), sent)


def test_clutter_gives_nothing():
    y = air.clutter(np.random.default_rng(2), 300_000)
    [sink] = flow.through(y, mm.burst_synchronizer(PREAMBLE, PULSE, 4, 100), kinds="c")
    assert not sink.data()


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ({"preamble": "0101"}, "at least 16"),
        ({"pulse": [0]}, "pulse"),
        ({"symbols": 0}, "symbols=0"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.burst_synchronizer(**dict(preamble=PREAMBLE, pulse=PULSE, sps=4, symbols=9) | arguments)


def errors_in(points, bodies, preamble, esn0, path, **settings):
    """The symbols that come out nearer to another point."""
    random, points = np.random.default_rng(5), np.array(points, complex)
    rows = [np.concatenate([preamble, points[body]]) for body in bodies]
    shaped = [np.convolve(np.kron(row, [1, 0, 0, 0]), PULSE) for row in rows]
    y, _ = path.carry(random, shaped, PULSE @ PULSE, esn0)
    block = mm.burst_synchronizer(preamble, PULSE, 4, bodies.shape[1], points, **settings)
    [sink] = flow.through(y, block, kinds="c")
    assert len(sink.data()) == bodies.size
    return np.count_nonzero(
        abs(np.subtract.outer(sink.data(), points)).argmin(axis=1) != bodies.ravel()
    )


def test_with_no_frequency_search(random):
    bodies, path = random.integers(0, 2, (4, 100)), replace(air.Path(), max_offset=0)
    assert errors_in(BPSK, bodies, BPSK[PREAMBLE], 15, path, max_offset=0) == 0


@pytest.mark.parametrize("fill", [[0], [0, 1]])
@pytest.mark.parametrize("length", [200, 800])
def test_a_payload_that_is_a_tone_is_left_alone(random, fill, length):
    bodies = random.integers(0, 2, (4, 1000))
    bodies[:, -length:] = np.resize(fill, length)
    assert errors_in(BPSK, bodies, BPSK[PREAMBLE], 20, air.Path()) == 0


@pytest.mark.parametrize(
    "points", [[-3, -1, 1, 3], np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel(), [0, 2]]
)
def test_points_of_several_amplitudes_keep_them(random, points):
    bodies, preamble = random.integers(0, len(points), (4, 1000)), random.choice([-3.0, 3], 256)
    assert errors_in(points, bodies, preamble, 20, air.Path()) == 0
