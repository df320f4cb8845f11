"""Bursts, PDUs and channel estimates."""

import json

import flow
import numpy as np
import pmt
import pytest
from gnuradio import digital
from gnuradio import mailman as mm
from samples import bits, bpsk
from scipy import special

GOLAY = mm.Code.named("golay24")
SYNC = "10010011000010110101000111011110"
CHIPS = 2.0 * bits(SYNC) - 1


@pytest.mark.parametrize("chunk", [1, 37, 10**6])
def test_overlapping_bursts_and_one_at_the_very_end(chunk, random):
    messages, y = bpsk(random, GOLAY, 4)
    y[0, [2, 9]] *= -0.5
    y[1, 5] = np.nan
    stream = np.concatenate([np.zeros(20), y[:2].ravel(), np.zeros(7), y[2:].ravel()])
    tags = [(5, "sync", "false"), (17, "sync", "a"), (72, "sync", "b"), (100, "sync", "cut off")]
    block = mm.burst_decoder(GOLAY, mm.AWGN(), "sync", offset=3, words=2)
    pdus = flow.bursts(stream.astype(np.float32), block, tags=tags, chunk=chunk)
    assert [(meta["offset"], meta["sync"]) for meta, _ in pdus] == [
        (8, "false"),
        (20, "a"),
        (75, "b"),
    ]
    assert pdus[1][1].tolist() == messages[:2].ravel().tolist()
    assert pdus[2][1].tolist() == messages[2:].ravel().tolist()
    assert pdus[1][0]["corrected"].tolist() == [2, 0]
    assert pdus[1][0]["reliability"].tolist() == [10, 14]
    assert pdus[1][0]["fit"] == pytest.approx(44 / np.sqrt(45.5 * 48))
    assert pdus[2][0]["fit"] == pytest.approx(1)


def test_a_burst_longer_than_the_buffer(random):
    messages, y = bpsk(random, GOLAY, 5000)
    block = mm.burst_decoder(GOLAY, mm.AWGN(), "sync", words=5000, reliability="none")
    [(metadata, symbols)] = flow.bursts(y, block, tags=[(0, "sync", 0)])
    assert symbols.tolist() == messages.ravel().tolist() and "reliability" not in metadata


def test_recordings_after_the_access_code_correlator(data):
    for path in sorted(data.glob("recordings/golay/*.json")):
        truth = json.loads(path.read_text())
        pdus = flow.bursts(
            np.fromfile(path.with_suffix(".f32"), "<f4"),
            digital.correlate_access_code_tag_ff(truth["syncword"], 4, "sync"),
            mm.burst_decoder(mm.Code.named("gomspace_golay"), mm.AWGN(), "sync"),
        )
        found = {
            meta["offset"]: ("".join(map(str, bits)), meta["corrected"][0]) for meta, bits in pdus
        }
        for word in truth["codewords"]:
            assert found[word["offset"]] == (word["message_bits"], word["channel_bit_errors"])


def packets(random, count, words, channels):
    """Each packet passes through the next of `channels`."""
    messages, y = bpsk(random, GOLAY, count * words)
    parts = [
        np.convolve([*np.zeros(40), *CHIPS, *payload, *np.zeros(40)], channels[i % len(channels)])
        for i, payload in enumerate(y.reshape(count, -1))
    ]
    return messages.reshape(count, -1), np.concatenate(parts)


def test_after_corr_est_with_estimated_taps(random):
    channels = [[1j, 0.4, -0.3j], [-0.7 - 0.7j, 0.2j, 0.4]]
    messages, stream = packets(random, 30, 3, channels)
    stream = stream + 0.1 * random.normal(size=(len(stream), 2)) @ [1, 1j]
    channel = mm.ISI([1j, 0, 0], history="decided", preamble=bits(SYNC))
    estimator = mm.channel_estimator(CHIPS + 0j, 3, "corr_start", offset=1)
    pdus = flow.bursts(
        stream.astype(np.complex64),
        digital.corr_est_cc(CHIPS + 0j, 1, 0, 0.6, digital.THRESHOLD_ABSOLUTE),
        estimator,
        mm.burst_decoder(GOLAY, channel, "corr_start", offset=33, words=3),
    )
    assert [symbols.tolist() for _, symbols in pdus] == messages.tolist()
    assert min(metadata["fit"] for metadata, _ in pdus) > 0.98


@pytest.mark.parametrize("chunk", [5, 10**6])
@pytest.mark.parametrize("taps", [[0.9, -0.4], [0.9, 0.4j]])
def test_estimates_are_unbiased_least_squares(chunk, taps, random):
    stream = packets(random, 200, 1, [taps])[1]
    is_complex = np.iscomplexobj(stream)
    stream = stream + 0.2 * random.normal(size=(len(stream), 2)) @ [1, 1j if is_complex else 0]
    stream = stream.astype(np.complex64 if is_complex else np.float32)
    payloads = 72 + 137 * np.arange(200)
    stream[payloads[3] - 9] = np.nan
    block = mm.channel_estimator(CHIPS.astype(stream.dtype), 2, "sync", offset=-32)
    tags = [(10, "sync", 0)] + [(at, "sync", 0) for at in payloads]
    [out] = flow.through(stream, block, tags=tags, kinds=stream.dtype.kind, chunk=chunk)
    np.testing.assert_array_equal(out.data(), stream)
    places, estimates = zip(*flow.tags_of(out, "taps"), strict=True)
    assert list(places) == payloads.tolist()
    design = np.column_stack([CHIPS[1:], CHIPS[:-1]])
    np.testing.assert_allclose(
        estimates[0], np.linalg.lstsq(design, stream[41:72], None)[0], atol=1e-5
    )
    np.testing.assert_allclose(np.mean(estimates, axis=0), taps, atol=0.01)
    assert np.mean([sigma**2 for _, sigma in flow.tags_of(out, "sigma")]) == pytest.approx(
        0.04, 0.06
    )


@pytest.mark.parametrize("level", [1e-6, 1e6])
@pytest.mark.parametrize("channel", [mm.AWGN(), mm.AWGN(None, [1, 1j, -1, -1j]), mm.Hard()])
def test_false_alarms_stay_near_and_below_the_rate_asked_for(channel, level, random):
    count, items = 20000, 12 if channel.dtype.kind == "c" else 24
    noise = random.normal(size=(count * items, 2)) @ [level, 1j * level]
    noise = {"c": noise, "f": noise.real, "u": noise.real > 0}[channel.dtype.kind]
    block = mm.burst_decoder(GOLAY, channel, "s", min_fit=mm.fit_threshold(GOLAY, channel, 0.01))
    tags = [(at, "s", 0) for at in range(0, len(noise), items)]
    passed = len(flow.bursts(noise.astype(channel.dtype), block, tags=tags))
    assert 90 < passed < 250
    assert block.rejected_count() == count - passed


@pytest.mark.parametrize("words", [1, 3, 20])
def test_threshold_against_the_beta_function(words):
    fit = mm.fit_threshold(GOLAY, mm.AWGN(), 1e-4, words)
    bound = 4096.0**words * special.betainc((24 * words - 1) / 2, 0.5, 1 - fit**2) / 2
    assert bound == pytest.approx(1e-4, rel=1e-3)


def test_an_unreachable_false_alarm_rate_is_refused():
    with pytest.raises(ValueError, match="false_alarm=1e-05.*more words"):
        mm.fit_threshold(GOLAY, mm.Hard(), 1e-5)


def test_pdu_decoder_keeps_metadata_and_survives_bad_pdus(random):
    messages, y = bpsk(random, GOLAY, 3)
    y[2, 0] *= -1
    good = pmt.cons(pmt.to_pmt({"id": 7, "sigma": 2.0}), pmt.to_pmt(y.ravel()))
    bad = [
        pmt.intern("hello"),
        pmt.PMT_NIL,
        pmt.cons(pmt.from_long(1), pmt.to_pmt(y.ravel())),
        pmt.cons(pmt.to_pmt({"id": 8}), pmt.to_pmt(y.ravel()[:-1])),
        pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(24, [0] * 24)),
        pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(0, 0)),
        pmt.to_pmt({"a": 1}),
    ]
    block = mm.pdu_decoder(GOLAY, mm.AWGN())
    out, errors = flow.exchange(block, "pdus", [*bad, good], ["pdus", "errors"], len(bad) + 1)
    [(metadata, symbols)] = flow.stored(out)
    assert symbols.tolist() == messages.ravel().tolist()
    assert metadata["id"] == 7 and metadata["corrected"].tolist() == [0, 0, 1]
    assert metadata["reliability"].tolist() == [4, 4, 3]
    assert block.error_count() == errors.num_messages() == len(bad)
    report = errors.get_message(3)
    assert pmt.to_python(pmt.car(report)) == {
        "id": 8,
        "error": "71 samples do not make whole frames of 24",
    }
    assert pmt.length(pmt.cdr(report)) == 71
