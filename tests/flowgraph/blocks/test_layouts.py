"""Words that are split, interleaved, or ahead of their tag."""

import flow
import numpy as np
import pytest
from gnuradio import mailman as mm
from samples import bpsk

GOLAY = mm.Code.named("golay24")
SPLIT = np.r_[-60:-48, 0:12]


@pytest.mark.parametrize("chunk", [10**7, 1, 17])
@pytest.mark.parametrize(
    "settings, places",
    [
        ({"positions": SPLIT}, SPLIT),
        ({"positions": SPLIT[::-1].tolist(), "offset": 3}, SPLIT[::-1] + 3),
        ({"offset": -70, "words": 2}, np.arange(-70, -22)),
        ({"positions": range(5, 53, 2), "offset": -9}, np.arange(-4, 44, 2)),
        ({"positions": SPLIT, "words": 2}, np.r_[SPLIT, SPLIT + 72]),
        ({"positions": np.r_[0:48:2, 1:48:2], "words": 2}, np.r_[0:48:2, 1:48:2]),
    ],
)
def test_against_plain_indexing(settings, places, chunk, random):
    """Some bursts overlap, and some reach past an end of the stream."""
    y, starts = np.float32(random.normal(size=900)), [2, 70, 71, 100, 500, 830, 899]
    block = mm.burst_decoder(GOLAY, mm.AWGN(), "sync", **settings)
    pdus = flow.bursts(y, block, tags=[(at, "sync", 0) for at in starts], chunk=chunk)
    whole = np.array([at for at in starts if at + places.min() >= 0 and at + places.max() < 900])
    wanted = mm.Decoder(GOLAY, mm.AWGN()).decode(y[whole[:, None] + places].reshape(-1, 24))
    np.testing.assert_array_equal(np.ravel([bits for _, bits in pdus]), wanted.ravel())
    assert [metadata["offset"] for metadata, _ in pdus] == list(whole + places.min())


@pytest.mark.parametrize("chunk", [10**7, 5])
def test_a_word_ahead_of_its_tag_has_that_tags_channel(chunk, random, capfd):
    messages, x = bpsk(random, GOLAY, 5, 0.7)
    y, starts = np.pad(x * [[1], [-2], [3], [-4], [5]], [(0, 0), (0, 6)]), 30 * np.arange(5) + 27
    tags = [(at, "sync", 0) for at in starts]
    for i, at in enumerate(starts[1:], 2):
        tags += [(at, "taps", float(i * (-1) ** (i + 1))), (at, "sigma", 0.7 * i)]
    block = mm.burst_decoder(GOLAY, mm.AWGN(), "sync", -27, reliability="posterior")
    pdus = flow.bursts(np.float32(y), block, tags=tags, chunk=chunk)
    np.testing.assert_array_equal([bits for _, bits in pdus], messages)
    wanted = mm.Decoder(GOLAY, mm.AWGN(0.7)).decode_with_reliability(x, "posterior")[1]
    got = [metadata["reliability"][0] for metadata, _ in pdus]
    np.testing.assert_allclose(got, [np.nan, *wanted[1:]], rtol=1e-4)
    assert flow.log_of(capfd).count("NaN until a sigma comes") == 1


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"positions": range(23)}, "there are 23, but a word has 24"),
        ({"positions": []}, "empty"),
        ({"positions": [0, *range(23)]}, "0 is there twice"),
        ({"positions": np.arange(24) / 2}, "whole number"),
        ({"positions": [-(10**12), *range(23)]}, "positions.*limit"),
        ({"offset": -(10**12)}, "offset.*limit"),
    ],
)
def test_wrong_layouts(settings, cause):
    with pytest.raises(ValueError, match=cause):
        mm.burst_decoder(GOLAY, mm.AWGN(), "sync", **settings)
