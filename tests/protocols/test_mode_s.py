"""The Mode S receiver on arrays, at each rate that radios give."""

import mode_s_air
import numpy as np
import on_air
import pytest
from gnuradio.mailman.protocols._mode_s import LEAST_RATE, MOST_RATE, ModeS

RATES = [LEAST_RATE, 2.048e6, 2.4e6, 2.56e6, 3e6, 3.2e6, MOST_RATE]
FORMS = (17, 18, 11, 0, 4, 5, 16, 20, 21)


def heard(y, rate):
    return on_air.frames_in("\n".join(ModeS(rate).push(y.astype(np.complex64), True)))


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("shape", mode_s_air.FILTERS)
def test_every_clear_frame_comes_once_and_in_order(rate, shape):
    sent, y = mode_s_air.replies(40, rate, 25, shape, FORMS)
    assert heard(y, rate) == sent


# Pulses clip from 33 dB. The comments are what dump1090-mutability --fix gets right.
@pytest.mark.parametrize(
    "level, shape, coherent, least",
    [
        (10, "sharp", True, 140),  # 65
        (10, "wide", True, 170),  # 121
        (13, "analogue", True, 190),  # 146
        (13, "analogue", False, 165),  # 129
        (17, "sharp", True, 200),  # 200
        (40, "sharp", True, 195),  # 138
        (44, "analogue", True, 110),  # 5
    ],
)
def test_weak_to_clipped(level, shape, coherent, least):
    sent, y = mode_s_air.replies(200, 2.4e6, level, shape, FORMS, coherent)
    frames = heard(y, 2.4e6)
    assert len(frames) >= least and set(frames) <= set(sent)


@pytest.mark.parametrize("rate, least", [(2e6, 900), (2.4e6, 970)])
def test_traffic_with_collisions(rate, least):
    sent, y = on_air.mode_s_traffic(2000, rate)
    frames = heard(y, rate)
    assert len(frames) >= least and len(set(frames) - set(sent)) <= 1


@pytest.mark.parametrize("start", [0, 1, 2, 3, 4, 5, 1999])
def test_off_air_at_2400k_from_any_start(start, data):
    path = data / "recordings/adsb/offair_2400k.cu8"
    theirs = on_air.frames_in(path.with_suffix(".dump1090.txt").read_text())
    ours = heard(on_air.read_cu8(path)[start:], 2.4e6)
    # In one of the peer's DF11s the interrogator's code, which no parity guards, is too faint.
    assert [frame[:2] for frame in set(theirs) - set(ours)] in ([], ["5d"])
    assert len(set(ours)) >= len(theirs) + 4


@pytest.mark.parametrize("noise, least", [(0, 208), (10, 155), (20, 40)])
def test_off_air_at_2000k(noise, least, data):
    y = on_air.read_cu8(data / "recordings/adsb/modes1.cu8")
    y += np.random.default_rng(0).normal(0, noise, (len(y), 2)) @ [1, 1j]
    addresses = [frame[2:8] for frame in heard(y, 2e6) if int(frame[:2], 16) >> 3 == 17]
    assert len(addresses) >= least and set(addresses) == {"4d2023"}


@pytest.mark.slow
@pytest.mark.parametrize("size", [997, 8192, 200_000])
def test_pieces_change_nothing_and_frames_come_promptly(size):
    y = mode_s_air.replies(400, 2.4e6, 11, forms=FORMS)[1].astype(np.complex64)
    receiver = ModeS(2.4e6)
    lines = [line for at in range(0, len(y), size) for line in receiver.push(y[at : at + size])]
    assert set(heard(y[:-240_000], 2.4e6)) <= set(on_air.frames_in("\n".join(lines)))
    lines += receiver.push(y[:0], True)
    assert len(lines) > 200 and lines == ModeS(2.4e6).push(y, True)


def test_a_frame_comes_once_wherever_it_lies_across_a_block():
    sent, y = mode_s_air.replies(1, 2.4e6, 25)
    quiet = np.random.default_rng(0).normal(0, mode_s_air.NOISE, (120_000, 2)) @ [1, 1j]
    start = np.argmax(abs(y) > 20)
    receiver = ModeS(2.4e6)
    edge = receiver._block - receiver._window - start
    for before in [*range(edge, edge + 10), edge - 150, edge + 150]:
        assert heard(np.concatenate([quiet[:before], y, quiet[:1000]]), 2.4e6) == sent


def test_frames_at_the_very_ends():
    sent, y = mode_s_air.replies(3, 2.4e6, 30)
    loud = np.flatnonzero(abs(y) > 20)
    assert heard(y[loud[0] : loud[-1] + 1], 2.4e6) == sent


@pytest.mark.parametrize("scale, offset", [(1e-20, 0), (1e20, 0), (1, 14 - 9j)])
def test_gain_and_dc_do_not_matter(scale, offset):
    sent, y = mode_s_air.replies(30, 2.4e6, 18)
    assert heard(scale * y + offset, 2.4e6) == sent


def test_a_reply_from_an_address_not_seen_is_left_out():
    sent, y = mode_s_air.replies(20, 2.4e6, 25, forms=(4, 20))
    assert heard(y, 2.4e6) == sent and heard(y[len(y) // 4 :], 2.4e6) == []


@pytest.mark.parametrize("rate", [LEAST_RATE, 2.4e6, MOST_RATE])
def test_noise_pulses_and_gaps_print_nothing(rate):
    random = np.random.default_rng(0)
    y = random.standard_normal(2 * 1_500_000, np.float32).view(np.complex64)
    y[:300_000] += 8 * (random.random(300_000) < 0.2) * np.repeat(random.random(1000) < 0.3, 300)
    y[400_000:700_000], y[800_000:801_000], y[900_000], y[950_000] = 0, np.nan, np.inf, 1e30
    y[1_000_000:1_300_000] = 1
    assert heard(y, rate) == [] and heard(y[:0], rate) == []


@pytest.mark.parametrize("rate", [1.9e6, 2 * MOST_RATE, np.nan])
def test_other_rates_are_refused(rate):
    with pytest.raises(ValueError, match="rate must be from 2000000 to"):
        ModeS(rate)
