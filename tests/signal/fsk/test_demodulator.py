import band
import flow
import keyed
import numpy as np
import pytest
from gnuradio import mailman as mm
from keyed import DMR, aligned, carried, demodulated, errors, modulated, words
from scipy import signal

GMSK = {"index": 0.5, "pulse": "gaussian"}


def llrs_of(y, sps, **form):
    return np.array(demodulated(y, sps, **form).data())


def width(form):
    return len(form.get("labels", "01")) // 2


@pytest.mark.parametrize("index, ebn0", [(0.5, 6.5), (1, 6.1), (0.32, 8.8)])
def test_gnu_radios_gfsk_at_its_targets(index, ebn0, random):
    messages, bits = words(random, 4000)
    y = carried(random, keyed.stock_gfsk(bits, 8, index * 0.97), 8, ebn0 - 3.01, 0.07)
    llrs = aligned(llrs_of(y, 8 * (1 + 40e-6), index=index, pulse="gaussian"), bits)
    assert errors(llrs, messages)[0] <= 40
    for low, high in ((0.5, 1.5), (1.5, 3), (3, 5)):
        some = (low < abs(llrs)) & (abs(llrs) < high)
        foretold = np.sum(1 / (1 + np.exp(abs(llrs[some]))))
        assert 0.7 < np.sum((llrs[some] > 0) != bits[some]) / foretold < 1.45


@pytest.mark.parametrize("way", [-1, 1])
@pytest.mark.parametrize(
    "sps, esn0, form",
    [
        (2, 6, GMSK),
        (5.37, 10, {"index": 0.25}),
        (100, 6, {"index": 1, "labels": (1, 0)}),
        (12.5, 7, {"index": 2.4, "pulse": "gaussian", "shape": 1}),
        (10.5, 8, {"index": 8}),
        (4, 10, DMR),
        (9.1, 9, {"index": 1, "labels": (0, 1, 3, 2)}),
        (32, 11, {"index": 8, "labels": (0, 1, 2, 3)}),
    ],
)
def test_every_offset_at_its_limit(sps, esn0, form, way, random):
    messages, bits = words(random, 250 * width(form))
    sent = form | {"index": form["index"] * (1 + 0.1 * way)}
    x = modulated(bits, sps * (1 + 1e-4 * way), **sent, delay=3.4)
    llrs = llrs_of(1e-4 * carried(random, x, sps, esn0, -0.2 * way), sps, **form)
    assert errors(aligned(llrs, bits), messages)[0] <= 2


@pytest.mark.parametrize("gaps", [(1, 4), (12, 400)])
@pytest.mark.parametrize("sps, esn0, form", [(8, 7, GMSK), (10, 10, DMR), (12, 8, {"index": 3})])
def test_bursts_that_differ_in_all_things(sps, esn0, form, gaps, random):
    """A burst has 132 or 144 symbols, and a tag on its 60th."""
    count, parts, tags, sent = 6 if width(form) == 1 else 11, [], [], []
    for _ in range(60):
        (messages, bits), gap = words(random, count), random.uniform(*gaps)
        x = modulated(bits, sps, **form, delay=gap) * 10 ** random.uniform(0, 0.7)
        tags.append((sum(map(len, parts)) + round((gap + 60.25) * sps), "start", 0))
        parts.append(carried(random, x, sps, esn0, random.uniform(-0.2, 0.2)))
        sent.append(messages)
    sink = demodulated(np.concatenate(parts), sps, tags=tags, **form)
    starts = np.array([at for at, _ in flow.tags_of(sink, "start")]) - 60 * width(form)
    llrs = np.take(sink.data(), starts[:, None] + np.arange(24 * count))
    assert errors(llrs, np.concatenate(sent))[0] <= 3


@pytest.mark.parametrize("form", [GMSK, DMR, {"index": 4}])
def test_silence_gives_zeros_and_slips_no_symbol(form, random):
    bits = random.integers(0, 2, 6000 * width(form))
    x = modulated(bits, 10, **form)
    x[10_000:50_000] = 0
    for y in (x, carried(random, x, 10, 15)):
        llrs = llrs_of(y, 10, **form).reshape(6000, -1)
        assert abs(llrs[1010:4990]).max() < 0.2
        right = (llrs > 0) == bits.reshape(6000, -1)
        assert right[:999].all() and right[5001:].all()


@pytest.mark.parametrize("form, esn0", [(GMSK, 11), (DMR, 16)])
def test_fading_is_followed_and_the_posteriors_know_it(form, esn0, random):
    messages, bits = words(random, 2000)
    x = modulated(bits, 10, **form)
    y = carried(random, x * band.rayleigh(random, len(x), 0.005 * band.RATE / 10), 10, esn0)
    wrong, foretold = errors(aligned(llrs_of(y, 10, **form), bits), messages)
    assert 20 < wrong < 140 and 1 / 1.5 < wrong / foretold < 1.5


@pytest.mark.parametrize("index", [1, 2, 5])
def test_tones_with_no_common_phase(index, random):
    messages, bits = words(random, 400)
    phases = np.repeat(random.random(len(bits)), 8)
    x = modulated(bits, 8, index) * np.exp(2j * np.pi * phases)
    assert (
        errors(aligned(llrs_of(carried(random, x, 8, 8), 8, index=index), bits), messages)[0] <= 2
    )


@pytest.mark.parametrize("form", [GMSK, {"index": 0.32}, DMR, {"index": 4}])
@pytest.mark.parametrize("run", [[0], [1], [0, 1], [0, 1, 1, 1]])
def test_long_runs_and_preambles(form, run, random):
    parts = [np.resize(run, 300), *random.integers(0, 2, (2, 600)), np.resize(run, 240)]
    bits = np.concatenate([parts[i] for i in (0, 1, 3, 2)])
    y = carried(random, modulated(bits, 10, **form), 10, 17, 0.1)
    wrong = (aligned(llrs_of(y, 10, **form), bits) > 0) != bits
    assert wrong[300:].sum() == 0


@pytest.mark.parametrize("carrier", [0, -0.2, 0.2, -0.135])
@pytest.mark.parametrize("ones", [0.1, 0.2, 0.85])
def test_four_tones_with_uneven_data(ones, carrier, random):
    bits = np.int64(random.random(8000) < ones)
    y = carried(random, modulated(bits, 10, **DMR), 10, 20, carrier)
    assert np.sum((aligned(llrs_of(y, 10, **DMR), bits) > 0) != bits) <= 1


@pytest.mark.parametrize("dc", [0.3, 3j])
@pytest.mark.parametrize("form", [GMSK, DMR])
def test_a_dc_spike_is_no_signal(form, dc, random):
    bits = random.integers(0, 2, 6000 * width(form))
    x = modulated(bits, 10, **form)
    x[20_000:50_000] = 0
    llrs = llrs_of(carried(random, x, 10, 14, 0.05) + dc, 10, **form).reshape(6000, -1)
    assert abs(llrs[2040:4960]).max() < 0.2
    right = (llrs > 0) == bits.reshape(6000, -1)
    assert right[1:1999].all() and right[5001:-1].all()


def test_an_endless_preamble_is_no_dc_spike():
    bits = np.resize([0, 1], 3000)
    np.testing.assert_array_equal(llrs_of(modulated(bits, 8, **GMSK), 8, **GMSK) > 0, bits)


def test_clicks_and_a_strong_neighbour(random):
    messages, bits = words(random, 500)
    x = modulated(bits, 16, **GMSK)
    other = 30 * modulated(random.integers(0, 2, len(bits)), 16, **GMSK)
    clicks = 1e3 * (random.random(len(x)) < 5e-4)
    y = carried(random, x + other * np.exp(2j * np.pi * 3 / 16 * np.arange(len(x))) + clicks, 16, 8)
    assert errors(aligned(llrs_of(y, 16, **GMSK), bits), messages)[0] <= 3


@pytest.mark.parametrize("count", [130, 1024, 2500])
@pytest.mark.parametrize("form", [GMSK, DMR])
def test_every_symbol_comes_out_with_its_tags_whatever_the_pieces(form, count, random):
    bits, sps = random.integers(0, 2, count * width(form)), 7.3
    places = [0, 57, count - 1]
    tags = [(np.ceil(k * sps), "start", k) for k in places]
    tags += [((k + 0.5) * sps, "middle", k) for k in places] + [(9, "sigma", 1.0)]
    y = modulated(bits, sps, **form) * 3e7
    whole, pieces = (demodulated(y, sps, chunk, tags, **form) for chunk in (10**7, 99))
    np.testing.assert_array_equal(np.array(whole.data()) > 0, bits)
    assert whole.data() == pieces.data() and not flow.tags_of(whole, "sigma")
    for key in ("start", "middle"):
        assert flow.tags_of(pieces, key) == [(k * width(form), k) for k in places]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 3e38, 1e5, 1e-44, 1])
def test_odd_samples_stop_nothing(value, random):
    bits = random.integers(0, 2, 4000)
    y = np.complex64(modulated(bits, 4, **GMSK))
    y[:5000], y[-3] = value, 1e29
    llrs = llrs_of(y, 4, **GMSK)
    assert np.isfinite(llrs).all() and abs(len(llrs) - 4000) <= 1
    assert ((aligned(llrs, bits) > 0) == bits)[1400:3990].all()
    assert len(llrs_of(y[:2], 4, **GMSK)) <= 1


def test_noise_behind_a_channel_filter_is_silence(random):
    noise = signal.lfilter(signal.firwin(101, 1.2 / 5), 1, band.noise(random, 200_000))
    assert abs(llrs_of(noise, 10, **DMR)).mean() < 0.05


def test_a_real_dmr_recording(data, random):
    y = keyed.dmr_recording(data)
    assert keyed.dmr_slot_types(llrs_of(y, 10, **DMR))[0].all()
    for esn0, least in ((6, 0.95), (5, 0.88)):
        runs = [
            keyed.dmr_slot_types(llrs_of(carried(random, y, 10, esn0), 10, **DMR)) for _ in range(8)
        ]
        right, posteriors = np.hstack(runs)
        assert right.mean() >= least and right[posteriors > 0.99].mean() >= 0.99


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ((8, 0.2), "index=0.2"),
        ((8, np.nan), "index=nan"),
        ((8, 8), "sps=8.*at least 9"),
        ((np.inf, 1), "sps=inf"),
        (("8", 1), "sps='8'"),
        ((8, 1, "cosine"), "pulse='cosine'"),
        ((8, 1, "gaussian", 0), "shape=0"),
        ((8, 1, "rrc", 2), "shape=2"),
        ((8, 1, "rrc", 0.2, (0, 1, 2)), "labels"),
        ((8, 1, "rrc", 0.2, (0, 1, 1, 2)), "labels"),
    ],
)
def test_wrong_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        mm.fsk_demodulator(*arguments)
