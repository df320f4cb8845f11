import math
import os
import signal
import threading
import tracemalloc

import numpy as np
import published
import pytest
import reference as ref
from gnuradio import mailman as mm
from scipy import stats

GOLAY = mm.Code.named("golay24")
q_function = stats.norm.sf


@pytest.mark.parametrize("key", published.NAMES)
def test_published_ml_curves(key, data):
    code, points = published.curve(data, key)
    lowest = 3e-10 * mm.Decoder(code, mm.AWGN()).plan.operations ** 1.2 + 1e-4
    points = [point for point in points if point[1] > lowest]
    ours = mm.simulate(code, mm.AWGN(), [point[0] for point in points], errors=200)
    deviations = [
        published.deviation(rates, *point[1:]) for rates, point in zip(ours, points, strict=True)
    ]
    assert len(points) >= 5
    assert np.max(np.abs(deviations)) < 4 and abs(np.mean(deviations)) < 4 / len(points) ** 0.5


BIT = q_function(math.sqrt(2 * 10**0.2))
SLICED = q_function(math.sqrt(2 * 10**0.2 / 3))


@pytest.mark.parametrize(
    "name, channel, point, axis, exact",
    [
        ("repetition(4)", mm.AWGN(), 2, None, BIT),
        ("repetition(4)", mm.LLR(0), 2, None, BIT),
        ("rm(1,1)", mm.AWGN(None, [-3 - 3j, -3 + 3j, 3 - 3j, 3 + 3j]), 2, None, 1 - (1 - BIT) ** 2),
        ("repetition(1)", mm.ISI([1, 2j, -1], tail=True), 2, None, BIT),
        ("repetition(3)", mm.Hard(), 2, "ebn0", stats.binom.sf(1, 3, SLICED)),
        ("golay23", mm.Hard(), 0.08, None, stats.binom.sf(3, 23, 0.08)),
        ("rs(3,1)", mm.Erasure(), 0.5, None, 0.5**3 * 3 / 4),
        ("rs(2,2)", mm.Hard(), 0.2, None, 1 - 0.8**2),
        ("repetition(2)", mm.DMC([[1, 0], [0.3, 0.7]]), 0, None, 0.09 / 2),
    ],
)
def test_rates_that_have_a_formula(name, channel, point, axis, exact):
    [rates] = mm.simulate(mm.Code.named(name), channel, [point], axis=axis, errors=20000)
    assert rates.fer == pytest.approx(exact, 0.025)
    assert rates.fer_interval[0] < rates.fer < rates.fer_interval[1]


@pytest.mark.parametrize("history", [None, [1, 0], "decided"])
def test_isi_lists_and_nonlinear_codes_against_a_plain_loop(history, random):
    code, words = ref.random_listed(random, 10, 20)
    channel = mm.ISI([1, 0.8, 0.4], history=history)
    sent = random.integers(0, 20, 20000)
    x = ref.signals(words, 2, channel)[sent]
    if history == "decided":
        x = np.convolve(2.0 * words[sent].ravel() - 1, channel.taps)[: x.size].reshape(x.shape)
    y = x + random.normal(0, math.sqrt(1.8 * 10 / math.log2(20) / 2), x.shape)
    lists = ref.numbers(mm.Decoder(code, channel).decode_list(y, 2)[0])
    [rates] = mm.simulate(code, channel, [0], list_size=2, errors=3000)
    assert rates.fer == pytest.approx((lists != sent[:, None]).all(axis=1).mean(), 0.12)
    wrong_bits = sum(int(difference).bit_count() for difference in lists[:, 0] ^ sent)
    assert rates.ber == pytest.approx(wrong_bits / 20000 / 5, 0.1)


def test_intervals_cover_the_true_rates():
    [truth] = mm.simulate(GOLAY, mm.AWGN(), [1], errors=100000, seed=999)
    runs = [
        mm.simulate(GOLAY, mm.AWGN(), [1], max_frames=300, seed=seed, workers=1)[0]
        for seed in range(60)
    ]
    assert sum(run.fer_interval[0] < truth.fer < run.fer_interval[1] for run in runs) >= 53
    assert sum(run.ber_interval[0] < truth.ber < run.ber_interval[1] for run in runs) >= 53
    assert {run.frames for run in runs} == {300} and len({run.bit_errors for run in runs}) > 20


@pytest.mark.parametrize(
    "channel, axis, point",
    [
        (mm.AWGN(), "ebn0", 4.5),
        (mm.Hard(), "crossover", 0.02),
        (mm.Erasure(), "erasure", 0.15),
        (mm.Erasure(), "ebn0", 5.5),
        (mm.Erasure(crossover=0.01), "erasure", 0.05),
    ],
)
def test_the_union_bound_is_just_above(channel, axis, point):
    [rates] = mm.simulate(GOLAY, channel, [point], axis=axis, errors=300)
    assert (
        rates.fer_interval[0]
        < mm.union_bound(GOLAY, channel, [point], axis=axis)[0]
        < 6 * rates.fer
    )


def test_counts_do_not_depend_on_the_workers():
    runs = [
        mm.simulate(GOLAY, mm.AWGN(), [2, 4], errors=300, seed=3, workers=count)
        for count in (1, 2, 5)
    ]
    assert runs[0] == runs[1] == runs[2]


@pytest.mark.parametrize(
    "name, channel, point, counts",
    [
        ("golay24", mm.AWGN(), 2, (49086, 2405, 9699, 42467)),
        ("golay23", mm.LLR(0), 3, (141687, 2001, 7580, 31552)),
        ("golay24", mm.Fading(), 5, (81852, 2112, 8424, 36512)),
        ("rs(7,3)", mm.Hard(), 0.2, (32704, 3743, 15048, 69160)),
        ("rs(4,2,5)", mm.Hard(), 0.2, (16320, 2791, 4392, 7594)),
    ],
)
def test_a_seed_gives_the_released_counts_on_every_instruction_set(name, channel, point, counts):
    before = mm.instruction_set()
    try:
        for each in mm.instruction_sets():
            mm.set_instruction_set(each)
            [got] = mm.simulate(mm.Code.named(name), channel, [point], errors=2000, workers=1)
            assert (got.frames, got.frame_errors, got.bit_errors, got.squared_bit_errors) == counts
    finally:
        mm.set_instruction_set(before)


def test_memory_is_flat_in_the_frames():
    def peak(frames):
        tracemalloc.start()
        try:
            mm.simulate(GOLAY, mm.AWGN(), [2], errors=frames, max_frames=frames, workers=1)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert 1.1 * peak(2**16) > peak(2**22)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker():
    from distributed import Client, LocalCluster

    settings = {"errors": 2000, "seed": 3}
    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        timer = threading.Timer(0.1, os.kill, (victim, signal.SIGKILL))
        remote = mm.simulate(
            GOLAY,
            mm.AWGN(),
            [2, 4.5],
            scheduler=cluster.scheduler_address,
            on_point=lambda point: point.value == 2 and timer.start(),
            **settings,
        )
        assert timer.finished.is_set() and victim not in client.run(os.getpid).values()
    assert remote == mm.simulate(GOLAY, mm.AWGN(), [2, 4.5], workers=1, **settings)


def test_erasures_against_ebn0_are_those_of_a_slicer(random):
    messages = random.integers(0, 2, (60_000, 12))
    y = 2.0 * GOLAY.encode(messages) - 1 + random.normal(0, 10**-0.15, (60_000, 24))  # 3 dB
    decided = mm.Decoder(GOLAY, mm.Erasure()).decode(np.where(abs(y) < 0.5, 255, y > 0))
    [rates] = mm.simulate(GOLAY, mm.Erasure(), [3], axis="ebn0", errors=4000, dead_zone=0.5)
    assert rates.fer == pytest.approx((decided != messages).any(axis=1).mean(), rel=0.07)


@pytest.mark.parametrize("channel", [mm.AWGN(), mm.Hard(), mm.Erasure()], ids=str)
def test_the_union_bound_is_exact_for_two_words(channel):
    code = mm.Code.named("repetition(4)")
    [rates] = mm.simulate(code, channel, [1], axis="ebn0", errors=20_000)
    assert mm.union_bound(code, channel, [1], axis="ebn0")[0] == pytest.approx(rates.fer, rel=0.03)


@pytest.mark.parametrize(
    "name, channel, cause",
    [("nordstrom_robinson", mm.AWGN(), "linear"), ("golay24", mm.ISI([1, 0.5]), "no union bound")],
)
def test_the_union_bound_says_where_it_is_unknown(name, channel, cause):
    with pytest.raises(ValueError, match=cause):
        mm.union_bound(mm.Code.named(name), channel, [3])
