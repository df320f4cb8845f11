import flow
import numpy as np
import pytest
from gnuradio import digital
from gnuradio import mailman as mm

VALUES = np.float32([-np.inf, -1, -0.25, -0.2, 0, 0.2, 0.25, 1, np.inf, np.nan])


def test_with_no_dead_zone_it_is_gnu_radios_slicer(random):
    y = np.float32([0, *random.normal(size=20_000)])
    [ours], [theirs] = flow.through(y, mm.slicer()), flow.through(y, digital.binary_slicer_fb())
    assert ours.data() == theirs.data()


@pytest.mark.parametrize(
    "settings, expected",
    [
        ({}, [0, 0, 0, 255, 255, 255, 1, 1, 1, 255]),
        ({"marker": 7}, [0, 0, 0, 7, 7, 7, 1, 1, 1, 7]),
        ({"channel": mm.Erasure(9)}, [0, 0, 0, 9, 9, 9, 1, 1, 1, 9]),
        ({"channel": mm.Hard()}, [0, 0, 0, 0, 1, 1, 1, 1, 1, 0]),
    ],
)
def test_the_dead_zone(settings, expected):
    [sink] = flow.through(VALUES, mm.slicer(0.25, **settings), tags=[(3, "mark", 1)], chunk=3)
    assert sink.data() == expected and flow.tags_of(sink, "mark") == [(3, 1)]


def test_a_soft_channel_gets_the_values():
    [sink] = flow.through(VALUES, mm.slicer(0.25, channel=mm.AWGN()), kinds="f")
    np.testing.assert_array_equal(sink.data(), VALUES)


def test_the_width_can_change():
    block = mm.slicer()
    block.set_width(2)
    with pytest.raises(ValueError, match="width=-1"):
        block.set_width(-1)
    assert flow.through(np.float32([1, 3]), block)[0].data() == [255, 1]


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"width": np.nan}, "width=nan"),
        ({"marker": 1}, "marker=1"),
        ({"channel": mm.AWGN(None, [1j, -1j])}, "take floats"),
    ],
)
def test_bad_arguments(settings, cause):
    with pytest.raises(ValueError, match=cause):
        mm.slicer(**settings)
