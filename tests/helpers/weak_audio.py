"""Runs the audio examples on recordings with added noise, beside a bounded-distance decoder."""

import contextlib
import io
import json

import flow
import numpy as np
import soundfile
from gnuradio import blocks


def recordings(data, family):
    """(audio file, truth) for each recording that has its audio."""
    for path in sorted(data.glob(f"recordings/{family}/*.json")):
        truth = json.loads(path.read_text())
        if (path.parent / truth["recording"]).exists():
            yield path.parent / truth["recording"], truth


def bounded_distance_recovers(soft, word, radius):
    """Such a decoder gives a word exactly when the sliced bits lie within its radius of it."""
    return len(soft) == len(word) and ((soft >= 0) != flow.bits(word)).sum() <= radius


def recovered(receiver, audio, truth, noise, seed, folder):
    """Words sent, words that the example got, and words that hard decoding gets at the same syncs.

    `noise` is its standard deviation after averaging over one bit, relative to the audio's RMS.
    """
    samples, rate = soundfile.read(audio)
    samples = (samples - samples.mean()) / samples.std()
    extra = np.random.default_rng(seed).normal(
        0, noise * (rate / truth["baud"]) ** 0.5, len(samples)
    )
    path = folder / "noisy.wav"
    soundfile.write(path, (samples + extra) / 40, rate)

    graph = receiver(path=str(path), rate=rate, baud=truth["baud"])
    pager = truth["n"] == 32
    words = [word for word in truth["codewords"] if word.get("kind") != "sync"]
    store, tap = blocks.message_debug(), blocks.vector_sink_f()
    graph.connect(graph.estimator if pager else graph.sync, tap)
    graph.msg_connect(graph.decoder, "pdus", store, "store")
    with contextlib.redirect_stdout(io.StringIO()):
        flow.run(graph)

    def expected(offset):
        """The words that follow a sync here. The examples run about 60 bits behind the truth."""
        near = [i for i, word in enumerate(words) if abs(word["offset"] - offset) < 200]
        return [] if not near else words if pager else words[near[0] :][:1]

    soft = hard = 0
    for metadata, bits in flow.stored(store):
        for word, row in zip(
            expected(metadata["offset"]), bits.reshape(-1, truth["k"]), strict=False
        ):
            soft += "".join(map(str, row)) == word["message_bits"]
    symbols, gains = np.array(tap.data()), dict(flow.tags_of(tap, "taps"))
    for offset, _ in flow.tags_of(tap, "sync"):
        for i, word in enumerate(expected(offset)):
            frame = gains.get(offset, 1) * symbols[offset + i * truth["n"] :][: truth["n"]]
            hard += bounded_distance_recovers(frame, word["codeword_bits"], 2 if pager else 3)
    return len(words), soft, hard
