"""Whatever a radio gives, and however a program calls."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import reference as ref
from gnuradio import mailman as mm

CODE, WORDS = ref.with_book("rm(2,4)")
each_engine = pytest.mark.parametrize("engine", ["mailman", "trellis", "hadamard", "numba"])


def results(decoder, y):
    return [
        *decoder.decode_with_reliability(y),
        decoder.decode_with_reliability(y, "posterior")[1],
        *decoder.decode_list(y, 3),
        decoder.bit_llrs(y),
        decoder.code_llrs(y),
    ]


@each_engine
def test_nan_erases_only_its_sample(engine, random):
    for name, channel in ref.channels_for(2, 16, random).items():
        bitwise = not any(word in name for word in ("isi", "pairs", "memory"))
        if channel.dtype != np.uint8 and (bitwise or engine != "hadamard"):
            y = ref.transmit(random, WORDS, 2, channel, 20)
            y[random.random(y.shape[:2]) < 0.1] = np.nan
            ref.check(mm.Decoder(CODE, channel, engine), WORDS, y)


@each_engine
@pytest.mark.parametrize("huge", [1e8, 1e30, 3e38, np.inf])
@pytest.mark.parametrize("frames", [1, 40])
def test_a_huge_llr_pins_its_bit_and_the_rest_still_count(engine, huge, frames, random):
    y = random.normal(0, 2, (frames, 16)).astype(np.float32)
    pinned = random.random(y.shape) < random.uniform(0.05, 0.5, (frames, 1))
    y[pinned] = huge * (2.0 * WORDS[random.integers(0, 2048, frames)] - 1)[pinned]
    scores = ref.log_likelihoods(WORDS, 2, mm.LLR(), y)
    decoder = mm.Decoder(CODE, mm.LLR(), engine)
    messages, margins = decoder.decode_with_reliability(y)
    np.testing.assert_array_equal(ref.numbers(messages), scores.argmax(axis=1))
    gaps = np.diff(np.sort(scores)[:, -2:])[:, 0]
    np.testing.assert_allclose(np.minimum(margins, 1e6), np.minimum(gaps, 1e6), atol=1e-3)
    exact = 1 / np.exp(scores - scores.max(axis=1, keepdims=True)).sum(axis=1)
    np.testing.assert_allclose(decoder.decode_with_reliability(y, "posterior")[1], exact, rtol=1e-3)


@each_engine
@pytest.mark.parametrize("channel", [mm.LLR(), mm.AWGN(0.7, [0.0, 1.0])])
def test_a_bad_frame_leaves_its_neighbours_alone(engine, channel, random):
    y = random.normal(size=(64, 16)).astype(np.float32)
    decoder = mm.Decoder(CODE, channel, engine)
    clean = results(decoder, y)
    y[1::2] = random.choice([np.nan, np.inf, -np.inf, 3e38, -1e30, 1e-42, 0, 1], (32, 16))
    y[1], y[3], y[5] = np.nan, 1e-43, np.inf
    for before, after in zip(clean, results(decoder, y), strict=True):
        np.testing.assert_array_equal(after[::2], before[::2])
        assert not np.isnan(after).any()


@each_engine
@pytest.mark.parametrize("frames", [1, 20])
def test_blank_and_impossible_frames_have_margin_zero(engine, frames):
    one_flip = np.eye(16)[0]
    cases = [
        (mm.AWGN(1.0), np.zeros(16), 1 / 2048),
        (mm.LLR(), np.full(16, np.nan), 1 / 2048),
        (mm.Erasure(crossover=0.1), np.full(16, 255), 1 / 2048),
        (mm.LLR(), (2 * one_flip - 1) * np.inf, 0),
        (mm.Hard(0.0), one_flip, 0),
        (mm.DMC([[1, 0, 0], [0, 1, 0]]), 2 * one_flip, 0),
        (mm.LogLikelihoods(), np.full((16, 2), -np.inf), 0),
    ]
    for channel, frame, posterior in cases:
        found = results(mm.Decoder(CODE, channel, engine), np.array([frame] * frames))
        messages, margins, posteriors, lists, scores, *llrs = found
        assert (messages == messages[0]).all() and messages.max() <= 1 and (margins == 0).all()
        np.testing.assert_allclose(posteriors, posterior, rtol=1e-3)
        np.testing.assert_allclose(np.hstack(llrs), 0, atol=1e-4)
        assert len(set(ref.numbers(lists[0]))) == 3 and not np.isnan(scores).any()


def test_the_syndrome_engine_on_a_flawless_channel():
    decoder = mm.Decoder(CODE, mm.Hard(0.0), "syndrome")
    y = [[0] * 16, [1] + [0] * 15]
    assert decoder.decode_with_reliability(y)[1].tolist() == [np.inf, 0]
    assert decoder.decode_with_reliability(y, "posterior")[1].tolist() == [1, 0]


@each_engine
@pytest.mark.parametrize("scale", [1e-20, 1e20, 2.0**-135])
def test_scale_changes_no_decision(engine, scale, random):
    channels = [mm.AWGN(), mm.LLR(0)]
    if engine != "hadamard" and scale > 1e-30:
        channels += [mm.AWGN(None, np.exp(2j * np.pi * np.arange(16) / 16).astype(np.complex64))]
    for channel in channels:
        y = ref.transmit(random, WORDS, 2, channel, 200)
        y = np.round(y * 1000) if scale < 1e-30 else y  # exact even as denormals
        scaled = (y * np.array([scale])).astype(channel.dtype)
        decoder = mm.Decoder(CODE, channel, engine)
        np.testing.assert_array_equal(decoder.decode(scaled), decoder.decode(y))


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_isi_scales_with_its_taps(scale, random):
    plain, scaled = (mm.Decoder(CODE, mm.ISI([s, s / 2], s)) for s in (1, scale))
    y = ref.transmit(random, WORDS, 2, plain.channel, 100)
    for ours, theirs in zip(results(scaled, y * scale), results(plain, y), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-3)


@pytest.mark.parametrize("engine", ["auto", "numba"])
def test_any_array(engine, random):
    decoder = mm.Decoder(CODE, mm.AWGN(), engine)
    y = random.integers(-99, 100, (6, 16)).astype(np.float32)
    expected = decoder.decode(y)
    frozen = y.copy()
    frozen.flags.writeable = False
    forms = [y.tolist(), y.astype(float), y.astype(np.int8), y.astype(">f4"), frozen]
    forms += [np.asfortranarray(y), np.repeat(y, 2, axis=1)[:, ::2], y[::-1].copy()[::-1]]
    forms.append(np.frombuffer(b"\0" + y.tobytes(), np.float32, offset=1).reshape(y.shape))
    for form in forms:
        np.testing.assert_array_equal(decoder.decode(form), expected)
    np.testing.assert_array_equal(decoder.decode(y[2]), expected[2])
    np.testing.assert_array_equal(decoder.decode(y.reshape(2, 3, 16)), expected.reshape(2, 3, 11))
    assert decoder.decode([]).shape == (0, 11)
    assert decoder.decode_list(np.empty((2, 0, 16)), 3)[0].shape == (2, 0, 3, 11)
    with pytest.raises(ValueError, match="complex64, but the channel is real"):
        decoder.decode(y.astype(np.complex64))


def test_large_arrays_convert_in_pieces(random):
    decoder = mm.Decoder(CODE, mm.ISI([1, 0.8], history="decided"))
    y = random.normal(size=(35000, 2, 16)).transpose(1, 0, 2)
    whole = decoder.decode_with_reliability(np.ascontiguousarray(y, np.float32))
    for ours, theirs in zip(decoder.decode_with_reliability(y), whole, strict=True):
        np.testing.assert_array_equal(ours, theirs)


@pytest.mark.parametrize("channel", [mm.AWGN(0.9), mm.Hard(0.06), mm.ISI([0.8, 0.5], 0.8)])
def test_posteriors_are_calibrated(channel, random):
    code, words = ref.random_linear(random, 18, 9)
    sent = random.integers(0, 512, 60000)
    if isinstance(channel, mm.Hard):
        y = words[sent] ^ (random.random((60000, 18)) < channel.crossover)
    else:
        y = ref.signals(words, 2, channel)[sent] + random.normal(0, channel.sigma, (60000, 18))
    messages, posteriors = mm.Decoder(code, channel).decode_with_reliability(y, "posterior")
    right = ref.numbers(messages) == sent
    for low, high in [(0, 0.5), (0.5, 0.85), (0.85, 0.95), (0.95, 1)]:
        some = (low < posteriors) & (posteriors <= high)
        assert some.sum() > 1000
        assert right[some].mean() == pytest.approx(
            posteriors[some].mean(), abs=2 / some.sum() ** 0.5
        )


@pytest.mark.parametrize("engine", ["auto", "mailman", "trellis", "numba"])
def test_one_decoder_from_several_threads(engine, random):
    inputs = random.normal(size=(12, 100, 16))
    shared = mm.Decoder(CODE, mm.AWGN(1.0), engine, threads=2)
    with ThreadPoolExecutor(6) as pool:
        together = list(pool.map(lambda y: results(shared, y), inputs))
    alone = mm.Decoder(CODE, mm.AWGN(1.0), engine)
    for y, found in zip(inputs, together, strict=True):
        for ours, theirs in zip(found, results(alone, y), strict=True):
            np.testing.assert_array_equal(ours, theirs)
