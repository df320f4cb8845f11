import flow
import numpy as np
import pytest
from gnuradio import mailman as mm
from gnuradio.mailman._signal.sync.misfit import Misfits
from samples import bpsk

# Each sigma gives a frame error rate near 1 %.
CASES = {
    "golay24": 0.70,
    "golay23": 0.69,
    "hamming(7,4)": 0.57,
    "bch(63,16)": 1.08,
    "bch(31,21)": 0.58,
    "nordstrom_robinson": 0.66,
    "rm(1,5)": 1.13,
    "rds(A)": 0.56,
}


def signal(name, frames, seed=0, sigma=None):
    code = mm.Code.named(name)
    return code, bpsk(np.random.default_rng(seed), code, frames, sigma or CASES[name])[1]


def synchronised(code, y, channel=None, **options):
    channel = channel or mm.AWGN()
    kinds = flow.SUFFIXES[channel.dtype.kind]
    [sink] = flow.through(y, mm.frame_synchronizer(code, channel), kinds=kinds, **options)
    return np.array(sink.data(), channel.dtype), sink


def frames_in(out, y):
    """The index in y of each frame of out, or -1."""
    known = {frame.tobytes(): i for i, frame in enumerate(y)}
    return [known.get(frame.tobytes(), -1) for frame in out.reshape(-1, y.shape[1])]


@pytest.mark.parametrize("name", CASES)
def test_it_locks_within_64_frames_and_keeps_them(name):
    for seed in range(8):
        code, y = signal(name, 65, seed)
        start = 1 + seed * 5 % (code.n - 1)
        out, sink = synchronised(code, y.ravel()[start:])
        found = frames_in(out, y)
        assert found == list(range(found[0], 65)) and found[0] <= 3
        assert flow.tags_of(sink, "lock") == [(0, False)]


@pytest.mark.parametrize("chunk", [10**7, 50])
@pytest.mark.parametrize("gained", [1, -1, 3])
@pytest.mark.parametrize("name", CASES)
def test_a_slip_costs_a_few_frames(name, gained, chunk):
    code, y = signal(name, 200, 1)
    cut = 120 * code.n + 4
    stream = np.concatenate([y.ravel()[:cut], y.ravel()[cut - gained :]])
    out, sink = synchronised(code, stream, chunk=chunk)
    found = frames_in(out, y)
    assert len(found) == 200 and found.count(-1) <= 8
    assert [value for _, value in flow.tags_of(sink, "slip")] == [gained]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["golay23", "hamming(7,4)", "rds(A)"])
def test_no_lock_without_a_signal(name):
    code, random = mm.Code.named(name), np.random.default_rng(2)
    noise = random.normal(size=40_000)
    parts = [noise, np.sign(noise), noise + 1, np.convolve(noise, np.ones(4)), 0 * noise[:5000]]
    stream = np.concatenate([*parts, np.full(5000, np.nan), np.ones(5000)])
    assert len(synchronised(code, stream.astype(np.float32))[0]) == 0


@pytest.mark.parametrize("name", ["golay24", "golay23", "hamming(7,4)"])
def test_it_holds_through_a_fade_and_reports_a_loss(name):
    code, y = signal(name, 900, 3)
    for first, end in ((100, 125), (300, 700)):
        y[first:end] = np.random.default_rng(first).normal(0, CASES[name], (end - first, code.n))
    out, sink = synchronised(code, y)
    found = frames_in(out, y)
    assert [i for i in (*range(295), *range(703, 900)) if i not in found] == []
    assert -1 not in found and len(found) < 540
    [(loss, _)], [_, (lock, _)] = flow.tags_of(sink, "loss"), flow.tags_of(sink, "lock")
    assert lock == loss + code.n and not flow.tags_of(sink, "slip")


def test_polarity_is_resolved_where_the_code_can():
    code, y = signal("rds(A)", 200)
    stream = np.concatenate([-y[:100], y[100:]]).ravel()[7:]
    out, sink = synchronised(code, stream)
    assert frames_in(out, y) == list(range(1, 200))
    assert flow.tags_of(sink, "lock") == [(0, True), (99 * code.n, False)]
    code, y = signal("golay24", 40)
    assert frames_in(-synchronised(code, -y)[0], y) == list(range(40))


def other_channels():
    random, code = np.random.default_rng(5), mm.Code.named("rds(A)")
    bits = code.encode(random.integers(0, 2, (80, code.k)))
    y = 2.0 * bits - 1 + random.normal(0, 0.45, bits.shape)
    points = np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])
    hard = (y > 0).astype(np.uint8)
    erased = np.where(abs(y) < 0.2, 2, hard).astype(np.uint8)
    yield mm.Hard(), code, hard
    yield mm.Erasure(2), code, erased
    yield mm.DMC([[0.9, 0.01, 0.09], [0.01, 0.9, 0.09]]), code, erased
    yield mm.LLR(0), code, -10 * y
    yield mm.AWGN(None, points), code, y[:, ::2] + 1j * y[:, 1::2]
    yield mm.LogLikelihoods(), code, np.dstack([-((y + 1) ** 2), -((y - 1) ** 2)]).reshape(80, -1)
    echoed = np.convolve(2.0 * bits.ravel() - 1, [1, 0.5])[:-1].reshape(80, -1)
    yield mm.ISI([1, 0.5]), code, echoed + random.normal(0, 0.45, bits.shape)
    code = mm.Code.named("rs(7,3,8)")
    yield mm.Hard(), code, code.encode(random.integers(0, 8, (80, 3)))


@pytest.mark.parametrize("channel, code, y", list(other_channels()), ids=lambda x: str(x)[:14])
def test_every_channel(channel, code, y):
    y = y.astype(channel.dtype)
    assert np.array_equal(synchronised(code, y.ravel()[5:], channel)[0], y[1:].ravel())


def test_upstream_tags_keep_their_samples():
    code, y = signal("golay24", 50)
    tags = [(2, "rx_freq", 1), (3, "rx_freq", 2), (19 + 24 * 3 + 5, "mark", 3), (1190, "mark", 4)]
    _, sink = synchronised(code, y.ravel()[5:], tags=tags, chunk=30)
    assert flow.tags_of(sink, "rx_freq") == [(0, 2)]
    assert flow.tags_of(sink, "mark") == [(24 * 3 + 5, 3), (1171, 4)]


@pytest.mark.parametrize("name", CASES)
def test_once_locked_a_frame_costs_under_three_decodes(name, monkeypatch):
    code, y = signal(name, 6000)
    decodes, plain = [], Misfits.of

    def counted(self, frames):
        decodes[-1] += frames.size // code.n
        return plain(self, frames)

    monkeypatch.setattr(Misfits, "of", counted)
    for count in (1000, 6000):
        decodes.append(0)
        assert synchronised(code, y[:count])[0].size == count * code.n
    assert 1 <= (decodes[1] - decodes[0]) / 5000 < 3


def test_decided_history_is_refused():
    with pytest.raises(ValueError, match="decided"):
        mm.frame_synchronizer(mm.Code.named("golay24"), mm.ISI([1, 0.5], history="decided"))


@pytest.mark.parametrize("name, turns", [("bch(31,16).shortened(1)", 4), ("golay24", 2)])
@pytest.mark.parametrize("turn", range(4))
def test_quarter_turns_of_qpsk(name, turns, turn, random):
    """Golay has the all-ones word, so it cannot tell half a turn."""
    code, points = mm.Code.named(name), np.array([-1 - 1j, -1 + 1j, 1 - 1j, 1 + 1j])
    x = points[code.encode(random.integers(0, 2, (200, code.k))).reshape(-1, 2) @ [2, 1]]
    y = np.complex64(x + 0.4 * random.normal(size=(len(x), 2)) @ [1, 1j])
    block = mm.frame_synchronizer(code, mm.AWGN(None, points))
    [sink] = flow.through(np.append(y[-5:], y) * 1j**turn, block, kinds="c")
    np.testing.assert_allclose(sink.data(), y * 1j ** (turn - turn % turns), atol=1e-6)
    assert flow.tags_of(sink, "turn") == [(0, 90 * (turn % turns))]
    assert flow.tags_of(sink, "lock") == [(0, turn % turns > 0)]


@pytest.mark.parametrize("frames, lines", [(300, 0), (1500, 1)])
def test_a_long_search_is_logged_once(frames, lines, random, capfd):
    block = mm.frame_synchronizer(mm.Code.named("golay24"), mm.AWGN())
    flow.through(np.float32(random.normal(size=24 * frames)), block, kinds="f", chunk=999)
    assert flow.log_of(capfd).count("differential coding") == lines


def test_llrs_are_turned_upright_only_once():
    code, y = signal("rds(A)", 200, sigma=0.3)
    chain = mm.frame_synchronizer(code, mm.LLR()), mm.ml_decoder(code, mm.LLR())
    [sink] = flow.through(-y, *chain, tags=[(26 * 100, "taps", -1.0)])
    assert sink.data() == mm.Decoder(code, mm.LLR()).decode(y).ravel().tolist()
