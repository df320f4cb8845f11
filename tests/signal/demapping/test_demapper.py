import flow
import numpy as np
import pytest
from gnuradio import blocks, digital, gr
from gnuradio import mailman as mm
from gnuradio.filter import fir_filter_ccf, firdes
from scipy.special import logsumexp

CODE = mm.Code.named("ebch(32,16)")
DELAY = 28
"""Symbols, of Constellation Modulator and a matched filter."""
FOUR = np.array([1.0, 3, -1, -3])
POINTS = {
    "bpsk": np.array([-1.0, 1]),
    "on-off": np.array([0.0, 2]),
    "qpsk": np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j]),
    "four levels": FOUR,
    "8psk": 2.2 * np.exp(2j * np.pi / 8 * np.array([0, 1, 3, 2, 7, 6, 4, 5])),
    "16qam": (FOUR[:, None] + 1j * FOUR).ravel(),
}


def bits_of(points):
    return np.arange(len(points))[:, None] >> np.arange(len(points).bit_length() - 1)[::-1] & 1


def sent(random, points, count=4500, messages=None):
    """Messages, their symbols, and noise with a sigma of 1."""
    messages = random.integers(0, 2, (count, 16)) if messages is None else messages
    width = bits_of(points).shape[1]
    x = points[CODE.encode(messages).reshape(-1, width) @ 2 ** np.arange(width)[::-1]]
    return messages, x, random.normal(size=(len(x), 2)) @ [1, 1j * (points.dtype.kind == "c")]


def demapped(y, points, differential=False, **settings):
    is_real = isinstance(points, np.ndarray) and points.dtype.kind == "f"
    y = np.float32(np.real(y)) if is_real else np.complex64(y)
    return flow.through(y, mm.soft_demapper(points, differential), kinds="f", **settings)[0]


def errors(llrs, messages):
    decoder = mm.Decoder(CODE, mm.LLR())
    decided, posteriors = decoder.decode_with_reliability(np.reshape(llrs, (-1, 32)), "posterior")
    return (decided != messages).any(axis=1).sum(), (1 - posteriors).sum()


def told(y, points, sigma):
    """The LLRs of a demapper that knows the levels."""
    nats = -(abs(y[:, None] - points) ** 2) / (2 * sigma**2)
    ones, zeros = (
        logsumexp(nats[..., None], 1, side) for side in (bits_of(points), 1 - bits_of(points))
    )
    return ones - zeros


@pytest.mark.parametrize("name", POINTS)
@pytest.mark.parametrize("level, dc", [(1e-6, 0), (300, 4.5)])
def test_as_good_as_being_told_the_levels(name, level, dc, random):
    points, sigma = POINTS[name], 0.9 if name in ("four levels", "16qam") else 0.8
    messages, x, noise = sent(random, points)
    gain = level * (np.exp(0.3j) if points.dtype.kind == "c" else 1)
    wrong, foretold = errors(demapped(gain * (x + sigma * noise + dc), points).data(), messages)
    best = errors(told(x + sigma * noise, points, sigma), messages)[0]
    assert best > 80 and wrong < 1.1 * best and 1 / 1.3 < wrong / foretold < 1.3


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "four levels"])
def test_clicks_are_doubts(name, random):
    points = POINTS[name]
    messages, x, noise = sent(random, points)
    y = x + 0.72 * noise * np.where(random.random(len(x)) < 0.02, 6, 1)
    y[::5000] = 1e12
    wrong, foretold = errors(demapped(y, points).data(), messages)
    assert wrong < errors(told(y, points, 0.72), messages)[0] / 2
    assert 1 / 1.4 < wrong / foretold < 1.4


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "four levels"])
@pytest.mark.parametrize("change", ["steps", "drift"])
def test_it_follows_changes(name, change, random):
    points = POINTS[name]
    messages, x, noise = sent(random, points)
    y, times = x + 0.85 * noise, np.arange(len(x))
    gain, dc = np.sin(times / [[9000], [5000]])
    if change == "steps":
        gain, dc = random.uniform(-1.5, 1.5, (2, 60))[:, times // 2777]
    wrong, foretold = errors(demapped(10**gain * (y + dc), points).data(), messages)
    assert wrong < 1.4 * errors(told(y, points, 0.85), messages)[0]
    assert 1 / 1.4 < wrong / foretold < 1.4


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "four levels"])
def test_a_long_run_of_zeros_is_not_taken_for_dc(name, random):
    messages = random.integers(0, 2, (1200, 16))
    messages[300:900] = 0
    _, x, noise = sent(random, POINTS[name], messages=messages)
    assert errors(demapped(x + 0.45 * noise + 2, POINTS[name]).data(), messages)[0] == 0


@pytest.mark.parametrize("name", ["bpsk", "qpsk", "16qam"])
@pytest.mark.parametrize("chunk", [10**7, 50])
def test_taps_tags_give_each_bursts_phase_and_other_tags_move(name, chunk, random):
    points = POINTS[name]
    messages, x, noise = sent(random, points, 400)
    size, width = len(x) // 20, bits_of(points).shape[1]
    phases = np.exp(2j * np.pi * random.random(20)) if width > 1 else random.choice([-1, 1], 20)
    gains = phases * 10 ** random.uniform(-1, 1, 20)
    rough = gains * (1 + 0.1 * random.normal(size=(20, 2)) @ [1, 1j if width > 1 else 0])
    tags = [(i * size, "taps", np.complex64([tap])) for i, tap in enumerate(rough)]
    tags += [(i * size + 1, key, 0.5) for i in range(20) for key in ("sync", "sigma")]
    sink = demapped(np.repeat(gains, size) * (x + 0.3 * noise), points, tags=tags, chunk=chunk)
    assert errors(sink.data(), messages)[0] == 0
    assert flow.tags_of(sink, "sync") == [((i * size + 1) * width, 0.5) for i in range(20)]
    assert len(sink.tags()) == 20


def test_chance_data_that_passes_for_a_sync_word_inverts_nothing(random):
    word = [int(bit) for bit in f"{0x1ACFFC1D:032b}"]
    bits = np.concatenate([word, random.integers(0, 2, 150_000)])
    y = np.float32(1 - 2.0 * bits + 0.14 * random.normal(size=len(bits)))
    chain = mm.sync_detector(word, false_alarm=1e-5), mm.soft_demapper()
    [sink] = flow.through(y, *chain, kinds="f")
    assert any(correlation > 0 for _, correlation in flow.tags_of(sink, "sync"))
    np.testing.assert_array_equal(np.array(sink.data())[32:] > 0, bits[32:])


def square(symbol_map):
    points = [-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j]
    return digital.constellation_calcdist(points, symbol_map, 4, 1).base()


@pytest.mark.parametrize(
    "constellation, differential, locks",
    [
        (square([0, 1, 3, 2]), True, 4),
        (square([2, 0, 3, 1]), False, 1),
        (digital.constellation_dqpsk().base(), True, 4),
        (digital.constellation_bpsk().base(), True, 2),
        (digital.constellation_8psk_natural().base(), True, 8),
        (digital.constellation_qpsk().base(), False, 1),
        (digital.constellation_16qam().base(), False, 1),
    ],
)
def test_behind_constellation_modulator(constellation, differential, locks, random):
    data = random.integers(0, 256, 900).astype(np.uint8)
    matched = fir_filter_ccf(4, firdes.root_raised_cosine(1, 4, 1, 0.35, 49))
    modulator = digital.generic_mod(constellation, differential, 4)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(flow.source(np.pad(data, (0, 30))), modulator, matched, sink)
    flow.run(graph)
    width = constellation.bits_per_symbol()
    x = np.array(sink.data())[DELAY:][: 7200 // width]
    for lock in range(locks):
        llrs = demapped(x * np.exp(2j * np.pi * lock / locks), constellation, differential).data()
        first = width * (lock > 0)
        np.testing.assert_array_equal(np.array(llrs[first:]) > 0, np.unpackbits(data)[first:])


def test_points_that_differential_coding_cannot_protect_get_a_warning():
    with pytest.warns(UserWarning, match="not numbered around the circle"):
        mm.soft_demapper(digital.constellation_qpsk(), True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["bpsk", "16qam"])
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38, 1e-44, 1])
def test_odd_symbols_stop_nothing(name, value, random):
    messages, x, _ = sent(random, POINTS[name], 600)
    y, width = np.concatenate([np.full(2000, value), x, [value]]), bits_of(POINTS[name]).shape[1]
    llrs = np.array(demapped(y, POINTS[name]).data())
    assert np.isfinite(llrs).all() and len(llrs) == width * len(y)
    assert errors(llrs[2000 * width : -width], messages)[0] <= 1
    assert value in (3e38, 1e-44, 1) or not llrs[: 2000 * width].any()
    for count in (1, 2, 40):
        assert np.isfinite(demapped(y[1999:][:count], POINTS[name]).data()).sum() == width * count


def test_a_burst_does_not_wait_for_the_next(random):
    y = np.float32(sent(random, POINTS["bpsk"], 10)[1])
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    # After the burst, one in 2^30 of the endless zeros gets through.
    source = blocks.stream_mux(4, [len(y), 1])
    graph.connect(flow.source(y), (source, 0))
    graph.connect(
        blocks.null_source(4), blocks.throttle(4, 1e3), blocks.keep_one_in_n(4, 2**30), (source, 1)
    )
    graph.connect(source, mm.soft_demapper(), sink)
    graph.start(320)
    try:
        flow.wait_until(lambda: len(sink.data()) == len(y))
    finally:
        graph.stop()
        graph.wait()


def test_a_taps_tag_with_no_gain_is_logged_once(capfd):
    tags = [(0, "taps", "text"), (1, "taps", 0.0), (2, "taps", np.nan), (3, "taps", 1e-310)]
    assert demapped([1, -1] * 20, POINTS["bpsk"], tags=tags).data()[0] > 0
    assert flow.log_of(capfd).count("ignored a taps tag") == 1


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ([[-1, 0, 1]], "3 points"),
        ([[1, 1]], "all different"),
        ([[1, np.nan]], "finite"),
        (["qpsk"], "constellation"),
        ([None, "yes"], "differential='yes'"),
    ],
)
def test_wrong_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.soft_demapper(*arguments)


def test_the_refusal_of_a_budget_on_qpsk_points_here():
    with pytest.raises(ValueError, match="soft_demapper"):
        mm.Decoder(mm.Code.named("ebch(128,64)"), mm.AWGN(None, POINTS["qpsk"]), budget=4096)
