import flow
import numpy as np
import pytest
from gnuradio import digital
from gnuradio import mailman as mm
from samples import bits, bpsk

WORD = "00011010110011111111110000011101"
SIGNS = 2.0 * bits(WORD) - 1
GOLAY = mm.Code.named("golay24")


def headers(gains, sigma):
    """Messages, and a stream with 100 items for each, whose word starts at item 52."""
    random = np.random.default_rng(1)
    messages, words = bpsk(random, GOLAY, len(gains))
    y = random.normal(0, sigma, (len(gains), 100))
    y[:, 20:52] += SIGNS
    y[:, 52:76] += words
    return messages, y * np.array(gains)[:, None]


@pytest.mark.parametrize("chunk", [10**7, 7])
def test_any_level_and_polarity_reaches_the_decoder(chunk, capfd):
    gains = [1, -1e-6, 3e7, -2, 1e-20]
    messages, y = headers(gains, 0.2)
    y[0, 30] = np.nan
    [sink] = flow.through(y.astype(np.float32), mm.sync_detector(WORD), kinds="f", chunk=chunk)
    np.testing.assert_array_equal(sink.data(), y.astype(np.float32).ravel())
    assert [(at, round(r)) for at, r in flow.tags_of(sink, "sync")] == [
        (52 + 100 * i, np.sign(gain)) for i, gain in enumerate(gains)
    ]
    np.testing.assert_allclose([taps[0] for _, taps in flow.tags_of(sink, "taps")], gains, 0.15)
    sigmas = [sigma for _, sigma in flow.tags_of(sink, "sigma")]
    np.testing.assert_allclose(sigmas, 0.2 * np.abs(gains), 0.5)
    chain = mm.sync_detector(WORD), mm.burst_decoder(GOLAY, mm.AWGN(), "sync")
    assert np.array_equal([bits for _, bits in flow.bursts(y.astype(np.float32), *chain)], messages)
    assert flow.log_of(capfd) == ""


def test_a_complex_stream_at_any_phase():
    messages, y = headers(np.exp(1j * np.arange(6)), 0.3)
    chain = (
        mm.sync_detector(bits(WORD), dtype=complex),
        mm.burst_decoder(GOLAY, mm.AWGN(None, [-1 + 0j, 1]), "sync"),
    )
    assert np.array_equal([bits for _, bits in flow.bursts(y, *chain)], messages)


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_false_alarm_rate_holds(dtype):
    noise = np.random.default_rng(2).normal(0, 50, (400_000, 2)) @ [
        1,
        1j if dtype is complex else 1,
    ]
    block = mm.sync_detector(WORD, "sync", 1e-3, dtype)
    [sink] = flow.through(noise, block, kinds=dtype.__name__[0])
    assert 340 < len(flow.tags_of(sink, "sync")) < 460


def test_it_finds_more_than_slicing_at_the_same_false_alarm_rate():
    y = headers([1] * 300, 0.9)[1].astype(np.float32)
    # Up to 4 wrong bits of 32, in either polarity, happen by chance at a rate of 1.9e-5.
    blocks = (
        mm.sync_detector(WORD, "sync", 1.9e-5),
        digital.correlate_access_code_tag_ff(WORD, 4, "sync"),
    )
    soft, hard = (
        sum(at % 100 == 52 for at, _ in flow.tags_of(flow.through(y, block, kinds="f")[0], "sync"))
        for block in blocks
    )
    assert soft > 250 and hard < 200


@pytest.mark.parametrize("dtype", [float, complex])
def test_dc_is_fitted_and_reaches_the_decoder(dtype, capfd):
    offsets = np.array([0, 3, -40, 0, 0.9]) * (1 if dtype is float else 0.6 + 0.8j)
    messages, y = headers([1, -1, 2, 1, 1], 0.2)
    y = y + offsets[:, None]
    [sink] = flow.through(y, mm.sync_detector("0x1acffc1D", dtype=dtype), kinds=dtype.__name__[0])
    found = dict(flow.tags_of(sink, "dc"))
    np.testing.assert_allclose([found.get(52 + 100 * i, 0) for i in range(5)], offsets, atol=0.2)
    channel = mm.AWGN(None, np.array([-1, 1], dtype))
    chain = mm.sync_detector(WORD, dtype=dtype), mm.burst_decoder(GOLAY, channel, "sync")
    assert np.array_equal([bits for _, bits in flow.bursts(y, *chain)], messages)
    assert flow.log_of(capfd) == ""


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_fixed_polarity_at_the_same_false_alarm_rate(polarity):
    y = np.append(headers([1, -1], 0.1)[1], np.random.default_rng(3).normal(7, 1, 400_000))
    [sink] = flow.through(y, mm.sync_detector(WORD, "s", 1e-3, polarity=polarity), kinds="f")
    hits = dict(flow.tags_of(sink, "s"))
    assert (52 in hits, 152 in hits) == (polarity == 1, polarity == -1)
    assert 340 < len(hits) < 460 and set(np.sign(list(hits.values()))) == {polarity}


def test_bits_become_the_points_of_a_constellation():
    y = 0.1 * np.float32([1, 1, -1, 3, 3, -3, 1, -1, -3, 3, 1, 3, -1, 1, 1])
    block = mm.sync_detector("0x5CB4", constellation=[1, 3, -1, -3])
    assert flow.tags_of(flow.through(y, block, kinds="f")[0], "sync") == [(11, pytest.approx(1))]


def test_llrs_keep_their_scale_and_lose_their_inversion(capfd):
    signs = np.array([1, -1, -1, 1])
    messages, y = headers(signs * 3, 0.6)
    y = np.float32(y)
    pdus = flow.bursts(y, mm.sync_detector(WORD), mm.burst_decoder(GOLAY, mm.LLR(), "sync"))
    wanted = mm.Decoder(GOLAY, mm.LLR()).decode_with_reliability(y[:, 52:76] * signs[:, None])[1]
    assert np.array_equal([bits for _, bits in pdus], messages) and flow.log_of(capfd) == ""
    np.testing.assert_array_equal([metadata["reliability"][0] for metadata, _ in pdus], wanted)


@pytest.mark.parametrize("word", [SIGNS, -SIGNS])
def test_llrs_that_are_positive_for_0_stay_so(word):
    messages, y = headers([-3, -3], 0.3)
    pdus = flow.bursts(y, mm.sync_detector(word), mm.burst_decoder(GOLAY, mm.LLR(0), "sync"))
    assert np.array_equal([bits for _, bits in pdus], messages)


def test_on_off_keying_keeps_its_levels():
    y = np.float32([*bits(WORD), 0])
    [sink] = flow.through(y, mm.sync_detector(WORD, constellation=[0, 1]), kinds="f")
    assert flow.tags_of(sink, "taps") == [(32, pytest.approx([1]))] and not flow.tags_of(sink, "dc")


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["1acf"], "only 0 and 1"),
        ([[1, -1]], "at least 4"),
        ([WORD, "s", 0], "false_alarm=0"),
        ([[1j] * 8], "dtype"),
        ([0x1ACF], 'quote it, as "0x1acf"'),
        (["0x1acg"], "hexadecimal"),
        ([WORD, "s", 1e-6, float, None, 2], "polarity=2"),
        (["010101010", "s", 1e-6, float, [1, 3, -1, -3]], "9 bits"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.sync_detector(*arguments)
