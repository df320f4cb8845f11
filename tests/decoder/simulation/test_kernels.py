"""The simulator's compiled loops."""

import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.mailman._decoder import _native
from scipy import stats


def noise(count, key, sigma=1.0):
    samples = np.zeros(count, np.float32)
    _native.add_noise(samples, sigma, key)
    return samples


def box_muller(count, key):
    """In double, with numpy's own logarithm and sines."""
    z = np.uint64(key) + np.arange(count // 2, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> 27) * np.uint64(0x94D049BB133111EB)
    z = (z ^ z >> 31).reshape(-1, 256)
    radius = np.sqrt(-2 * np.log(((z >> 24) + 1) / 2**40))
    angle = (z & 0xFFFFFF) * (2 * np.pi / 2**24) - np.pi
    return np.hstack([radius * np.cos(angle), radius * np.sin(angle)]).ravel()


def test_the_noise_is_white_and_gaussian():
    samples = noise(4_000_001, 1, 2.0)
    assert stats.kstest(samples / 2, "norm").pvalue > 0.01
    assert samples.std() == pytest.approx(2, 2e-3) and samples[-1] != 0
    for lag in (1, 256, 512):
        assert abs(np.corrcoef(samples[lag:], samples[:-lag])[0, 1]) < 2e-3
        assert abs(np.corrcoef(samples[lag:] ** 2, samples[:-lag] ** 2)[0, 1]) < 2e-3


def test_both_tails_are_gaussian():
    levels, batches, size = np.array([3, 3.5, 4, 4.5, 5, 5.3]), 256, 2**20
    keys = np.random.default_rng(2).bit_generator.random_raw(batches)
    far = np.concatenate([x[abs(x) > levels[0]] for x in (noise(size, key) for key in keys)])
    expected = batches * size * stats.norm.sf(levels)
    low, high = stats.poisson.interval(0.999, expected)
    for side in (far, -far):
        counts = (side[:, None] > levels).sum(axis=0)
        assert (low <= counts).all() and (counts <= high).all()


@pytest.mark.parametrize("key", [0, 2**64 - 1])
def test_the_series_are_accurate_out_to_the_last_radius(key):
    ours, exact = noise(2**20, key), box_muller(2**20, key)
    assert abs(ours - exact).max() < 1e-3  # the least radii come from values that round to 1
    assert abs(ours - exact)[abs(exact) > 0.5].max() < 2e-5
    assert key or ours[0] == pytest.approx(-np.sqrt(2 * np.log(2**40)))  # 0 hashes to 0


@pytest.mark.parametrize("count", [0, 1, 511, 513, 100_001])
def test_noise_depends_on_its_key_and_index_alone(count, random):
    whole, bits = noise(2**17, 7, 0.3)[:count], random.integers(0, 2, count, np.uint8)
    sent = np.float32([0.5, -2])[bits] + whole
    before = mm.instruction_set()
    try:
        for each in mm.instruction_sets():
            mm.set_instruction_set(each)
            assert np.array_equal(noise(count, 7, 0.3), whole)
            assert np.array_equal(_native.send_bits(bits, 0.5, -2, 0.3, 7), sent)
    finally:
        mm.set_instruction_set(before)


@pytest.mark.parametrize("k", [1, 3, 12, 77])
@pytest.mark.parametrize("in_bits", [False, True])
def test_differences(k, in_bits, random):
    sent = random.integers(0, 256, (1001, k), np.uint8)
    flips = random.integers(0, 256, sent.shape, np.uint8) * (random.random(sent.shape) < 0.03)
    flips[-1, -1] = 255
    expected = (np.unpackbits(flips, axis=1) if in_bits else flips != 0).sum(axis=1)
    rows, errors = _native.differences(sent, sent ^ flips, in_bits)
    assert np.array_equal(rows, np.flatnonzero(expected)) and np.array_equal(errors, expected[rows])
