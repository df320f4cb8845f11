import os
import re
import subprocess
import sys

import bench
import flow
import numpy as np
import pytest
from companion import EXAMPLES, compile_graph, example, run_script
from gnuradio import blocks, channels, gr
from gnuradio import mailman as mm

pytestmark = pytest.mark.slow

NAMES = sorted(path.stem for path in EXAMPLES.glob("*.grc"))
WINDOWED = [
    name for name in NAMES if example(name)["options"]["parameters"]["generate_options"] == "qt_gui"
]
LAST_CORNER = 1500, 740
"""Of a block, in the canvas that a 1920 x 1080 screen leaves beside the tree and the console."""


def drive(script, body, arguments=""):
    """Runs `body` with the program's flowgraph as `graph`, and gives what it reports."""
    driver = script.with_name("drive.py")
    driver.write_text(
        f"""
import time
import numpy as np
import pmt
from PyQt5 import Qt
from gnuradio import blocks
from {script.stem} import {script.stem} as make
application = Qt.QApplication([])
graph = make({arguments})
def report(*numbers):
    print("result", *numbers)
def wait_for(sinks, count):
    while min(len(sink.data()) for sink in sinks) < count:
        application.processEvents()
        time.sleep(0.01)
{body}
graph.stop()
graph.wait()
"""
    )
    return [[*map(float, line.split())] for line in re.findall("result (.*)", run_script(driver))]


@pytest.mark.parametrize("name", NAMES)
def test_every_example_compiles(name, compiled):
    assert "mailman.log_to_stderr()" in compiled(name).read_text()


@pytest.mark.parametrize("name", NAMES)
def test_every_canvas_is_commented_and_fits_a_screen(name):
    parts = example(name)["blocks"]
    assert sum("comment" in part["parameters"] for part in parts) >= 3
    assert not [part["name"] for part in parts if re.match("epy_|snippet", part["id"])]
    assert (np.array([part["states"]["coordinate"] for part in parts]) <= LAST_CORNER).all()


@pytest.mark.parametrize("name", WINDOWED)
def test_every_window_opens_whole(name, compiled, tmp_path):
    np.ones(100, np.complex64).tofile(tmp_path / "a.cf32")
    arguments = f"path='{tmp_path}/a.cf32'" * (name == "experiment_measure")
    body = """
graph.show()
application.processEvents()
bars = graph.top_scroll.horizontalScrollBar(), graph.top_scroll.verticalScrollBar()
report(graph.width(), graph.height(), *(bar.maximum() for bar in bars))
"""
    [(width, height, *hidden)] = drive(compiled(name), body, arguments)
    assert 1000 <= width <= 1920 and height <= 1080 and hidden == [0, 0]


@pytest.mark.parametrize("kind, promised", [("awgn", 0.01), ("erasure", 0.04), ("hard", 0.1)])
def test_the_first_decoder_in_each_mode(kind, promised, tmp_path):
    """The promise is on its canvas and in the tutorial."""
    graph = example("first_decoder")
    [channel] = [part for part in graph["blocks"] if part["name"] == "channel"]
    channel["parameters"]["kind"] = kind
    body = """
rates, bits = blocks.vector_sink_f(), blocks.vector_sink_b()
graph.connect(graph.errors, rates)
graph.connect(graph.decoder, bits)
graph.throttle.set_sample_rate(1e6)
graph.start()
wait_for([rates], 40)
graph.stop()
graph.wait()
report(rates.data()[39], *(tag.offset for tag in bits.tags() if str(tag.key) == "reliability"))
"""
    [(rate, *tagged)] = drive(compile_graph(graph, tmp_path), body)
    assert rate == pytest.approx(promised, rel=0.2) and tagged[:3] == [0, 12, 24]


def test_the_experiment_from_flowgraph_to_flowgraph(compiled, tmp_path):
    sent, script = tmp_path / "sent.cf32", compiled("experiment_measure")
    run_script(compiled("experiment_transmit"), "--path", sent, "--seconds", 5)
    energy = mm.experiment_transmitter(mm.Code.named("golay24")).symbol_energy
    bench.carried(np.fromfile(sent, np.complex64), energy, 9).tofile(sent)
    body = """
curves = blocks.vector_sink_f(128)
graph.connect((graph.meter, 0), curves)
graph.start()
graph.show()
wait_for([curves], 16 * 128)
application.processEvents()
picture = graph.grab().toImage()
pixels = [picture.pixelColor(x, y).name() for x in range(200, 600) for y in range(70, 300)]
report(max(x for x in curves.data() if x < 0), pixels.count("#ff0000"))
"""
    [[highest, red]] = drive(script, body, f"path='{sent}', record='{tmp_path}/again'")
    again = np.fromfile(tmp_path / "again.sigmf-data", np.complex64)
    np.testing.assert_array_equal(again[:400_000], np.fromfile(sent, np.complex64, 400_000))
    assert 0.4 < 10**highest < 0.7 and red > 100  # hard decoding at 0 dB
    assert bench.columns(script.with_name("experiment.csv"))["soft"]["fer"][0] < 0.4
    assert script.with_name("experiment.png").stat().st_size > 10_000


def test_blind_decoding():
    lines = run_script(EXAMPLES / "blind_decoding.py").splitlines()[-4:]
    rates, found, wrong, noise, far, near = np.array([line.split() for line in lines], float).T
    assert found.min() >= 490 and not wrong.any()
    expected = 18_500 * rates
    assert noise[0] == 18_500 and all(abs(noise - expected) <= 0.3 * expected + 3 * expected**0.5)
    assert far[-1] < 5 and near[-1] > 50


def test_demo():
    output = run_script(EXAMPLES / "demo.py")
    errors = {
        m[1]: int(m[2].replace(",", ""))
        for m in re.finditer(r"(?m)^([^\d\n]+?) +([\d,]+)  ", output)
    }
    assert errors["no coding"] > errors["hard ML"] > errors["erasure ML"] > errors["soft ML"]
    assert errors["ISI, without its taps"] > 10 * errors["ISI, with its taps"]
    assert re.search(r"engine: trellis\ninstruction set: \S+\n.* [\d,]+ frames per second", output)


def test_side_by_side_follows_its_slider(compiled):
    body = """
sinks = [blocks.vector_sink_f() for _ in range(3)]
for name, sink in zip(("hard", "erasure", "soft"), sinks):
    graph.connect(getattr(graph, name + "_rate"), sink)
graph.start()
for sigma in (0.8, 0.3):
    graph.set_sigma(sigma)
    wait_for(sinks, len(sinks[0].data()) + 100)
    report(graph.soft.sigma, *(sink.data()[-1] for sink in sinks))
"""
    noisy, quiet = drive(compiled("hard_soft_erasure"), body)
    assert noisy[0] == 0.8 and noisy[1] > noisy[2] > noisy[3] > -2
    assert quiet == [0.3, -12, -12, -12]


@pytest.mark.parametrize("frequency, clock, gain", [(0.004, 1.0001, 0.05j), (-0.002, 0.9998, -3)])
def test_text_link_with_frequency_and_clock_offset(frequency, clock, gain, compiled, tmp_path):
    sent, received = tmp_path / "sent.cf32", tmp_path / "received.cf32"
    run_script(
        compiled("text_transmitter"), "--text", "Grüße!", "--path", sent, "--samples", 200000
    )
    graph, sink = gr.top_block(), blocks.file_sink(gr.sizeof_gr_complex, str(received))
    air = channels.channel_model(0.6 * abs(gain), frequency, clock, [gain], 3)
    graph.connect(blocks.file_source(gr.sizeof_gr_complex, str(sent)), air, sink)
    flow.run(graph)
    sink.close()
    lines = run_script(compiled("text_receiver"), "--path", received).splitlines()
    corrected = [int(line.split()[0]) for line in lines if line.endswith("corrected: 'Grüße!'")]
    assert len(corrected) == len(lines) == 200000 // (4 * (250 + 8 * 24 - 1) + 49 + 1000)
    assert sum(corrected) > 20


def test_loopback_follows_its_sliders(compiled):
    body = """
store, sinks = blocks.message_debug(), [blocks.vector_sink_f() for _ in range(2)]
for port, sink in enumerate(sinks):
    graph.connect((graph.meter, port), sink)
graph.msg_connect(graph.receiver, "pdus", store, "store")
graph.set_ebn0(2.5)
graph.set_offset(-0.07)
graph.start()
wait_for(sinks, 100)
seen = [pmt.to_python(pmt.car(store.get_message(i))) for i in range(store.num_messages())]
means = [np.mean([each[key] for each in seen]) for key in ("frequency", "snr")]
report(*(sink.data()[-1] for sink in sinks), *means)
"""
    [(loss, ideal, frequency, snr)] = drive(compiled("loopback"), body)
    assert 0.5 < ideal < 0.7 and abs(loss - ideal) < 0.2
    assert abs(frequency + 0.07) < 1e-4 and abs(snr + 0.5) < 0.3


def test_joint_ml_beats_the_linear_equaliser(compiled):
    output = run_script(compiled("multipath"), "--samples", 1_000_000)
    counts = dict(re.findall(r"(.+): (\d+ of \d+)", output))
    (joint, words), (equalised, same) = (
        map(int, counts[name].split(" of ")) for name in ("joint ML", "equaliser, then ML")
    )
    assert words == same > 5000
    assert 3 * joint < equalised < words / 20


@pytest.mark.parametrize("scheme", ["golay", "cc"])
def test_fec_api_example(scheme, compiled):
    wrong, bits = map(int, re.findall(r"\d+", run_script(compiled("fec_api"), "--scheme", scheme)))
    assert bits == 480000 and 100 < wrong < 2500  # uncoded, it would be 36,000


def test_the_log_stays_off_standard_output(tmp_path):
    (tmp_path / "log.py").write_text(
        "from gnuradio import gr, mailman; mailman.log_to_stderr(); log = gr.logger('x')\n"
        "log.debug('chatter'); log.warn('trouble')"
    )
    environment = os.environ | {"GR_CONF_LOG_LOG_LEVEL": "debug"}
    done = subprocess.run(
        [sys.executable, tmp_path / "log.py"], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "" and "trouble" in done.stderr and "chatter" not in done.stderr


def test_the_stock_qpsk_chain_prints_its_text(compiled):
    lines = run_script(compiled("stock_qpsk")).splitlines()
    assert lines.count("Soft decisions hear what a slicer throws away.") >= 90


def test_dmr_from_a_real_recording(compiled, data):
    path = data / "recordings/dmr/dmr_tier3_control_48k.sigmf-meta"
    out = run_script(compiled("dmr"), "--path", path)
    assert out.count("0000: 01 00 01 00 00 00 01 01 \n") == out.count(" 99 bytes") == 76
    # With a wrong layout or code, a word of 195 bits would need some twenty corrections.
    assert out.count("(corrected . #[0])") == 2 * 76


def test_mistuned_dmr_prints_no_words(compiled, data, tmp_path):
    iq = np.fromfile(data / "recordings/dmr/dmr_tier3_control_48k.sigmf-data", np.complex64)
    turn = np.exp(2j * np.pi * 2500 / 48e3 * np.arange(len(iq)))
    (iq * turn).astype(np.complex64).tofile(tmp_path / "off.cf32")
    assert "reliability" not in run_script(
        compiled("dmr"), "--path", tmp_path / "off.cf32", "--rate", "48k"
    )
