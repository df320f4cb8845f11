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


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["1acf"], "only 0 and 1"),
        ([[1, -1]], "at least 4"),
        ([WORD, "s", 0], "false_alarm=0"),
        ([[1j] * 8], "dtype"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.sync_detector(*arguments)
