import flow
import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio import mailman as mm


def compare(counter, sent, decoded, chunk=10**7, output=True):
    graph, sink = gr.top_block(), blocks.vector_sink_f()
    for port, stream in enumerate((sent, decoded)):
        graph.connect(flow.source(np.uint8(stream)), (counter, port))
    if output:
        graph.connect(counter, sink)
    flow.run(graph, chunk)
    return sink.data()


@pytest.fixture
def streams(random):
    sent = random.integers(0, 2, 24_005)
    return sent, sent ^ (random.random(len(sent)) < 0.02)


@pytest.mark.parametrize("chunk", [1, 10**7])
@pytest.mark.parametrize(
    "frame, window, kept, step, skip",
    [(1, 0, 10**9, 1000, 0), (12, 95, 100, 10, 7), (5, 1, 1, 1, 0)],
)
def test_it_counts_as_a_plain_loop_does(frame, window, kept, step, skip, chunk, streams):
    sent, decoded = (stream.tolist() for stream in streams)
    starts = range(skip * frame, len(sent) - frame + 1, frame)
    wrong = [sent[at : at + frame] != decoded[at : at + frame] for at in starts]
    rates = [np.mean(wrong[max(0, end - kept) : end]) for end in range(step, len(wrong) + 1, step)]
    counter = mm.error_counter(frame, window, step, skip)
    np.testing.assert_allclose(compare(counter, sent, decoded, chunk), rates, 1e-6)
    assert (counter.frames, counter.frame_errors) == (len(wrong), sum(wrong))
    counted = range(starts[0], starts[-1] + frame)
    assert counter.symbols == len(counted)
    assert counter.symbol_errors == sum(sent[at] != decoded[at] for at in counted)


def test_its_logarithm_is_that_of_gr_fec(streams):
    bits = [stream[:24_000] for stream in streams]
    ours = compare(mm.error_counter(window=0, log10=True), *bits)
    theirs = compare(fec.ber_bf(), *map(np.packbits, bits))
    assert ours[-1] == pytest.approx(theirs[-1], abs=1e-5)


def test_no_errors_have_a_finite_logarithm():
    assert compare(mm.error_counter(step=2, log10=True), [1] * 4, [1] * 4) == [-12, -12]


def test_totals_with_no_output_and_streams_of_unequal_length(capsys):
    counter = mm.error_counter(2, totals=True, label="soft")
    compare(counter, [0] * 100, [0, 0, 1, 1, 0, 1, 1], output=False)
    assert capsys.readouterr().out == "soft: 2 of 3 words wrong\n"


@pytest.mark.parametrize("name, value", [("frame", 0), ("window", -1), ("step", 0), ("skip", -1)])
def test_bad_arguments(name, value):
    with pytest.raises(ValueError, match=f"{name}={value}"):
        mm.error_counter(**{name: value})
