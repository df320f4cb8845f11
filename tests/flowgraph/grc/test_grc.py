"""The block definitions, through the editor's own model."""

import inspect
import itertools
import re

import flow
import numpy as np
import pytest
import yaml
from companion import EXAMPLES, compile_graph, load_class
from gnuradio import gr
from gnuradio import mailman as mm
from gnuradio.grc.core.Config import Config
from gnuradio.grc.core.platform import Platform
from gnuradio.mailman._decoder._native import ENGINES
from gnuradio.mailman._decoder.codes import catalog

DEFINITIONS = [
    yaml.safe_load(path.read_text()) for path in sorted(EXAMPLES.parent.glob("grc/*.yml"))
]
VISIBLE = 140
"""The characters of a message that the editor's list of errors has room for."""


def graph_of(blocks, connections=(), kind="no_gui"):
    states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
    options = {"id": "trial", "generate_options": kind, "run_options": "run"}
    return {
        "options": {"parameters": options, "states": dict(states)},
        "blocks": [
            {
                "name": name,
                "id": kind,
                "parameters": {k: str(v) for k, v in values.items()},
                "states": dict(states),
            }
            for name, (kind, values) in blocks.items()
        ],
        "connections": [connection.split() for connection in connections],
        "metadata": {"file_format": 1},
    }


def peer_of(port):
    if port.domain == "message":
        if port.is_sink:
            return ("blocks_message_strobe", {}), "strobe"
        return ("blocks_message_debug", {}), "store"
    kind = "blocks_null_source" if port.is_sink else "blocks_null_sink"
    return (kind, {"type": port.dtype, "vlen": port.vlen}), 0


@pytest.fixture(scope="module")
def platform():
    settings = {"name": "GRC", "prefs": gr.prefs(), "version": gr.version()}
    if "install_prefix" in inspect.signature(Config).parameters:  # as in GNU Radio 3.10.12
        settings["install_prefix"] = gr.prefix()
    made = Platform(**settings)
    made.build_library()
    return made


@pytest.fixture(scope="module")
def editor(platform):
    """Gives a flowgraph with every port of the block connected, and its list of errors."""

    def open_graph(code=None, channel=None, kind="mailman_decoder", **settings):
        blocks = {
            "code": ("variable_mailman_code", code or {}),
            "channel": ("variable_mailman_channel", channel or {}),
            "block": (kind, settings),
        }
        graph, connections = platform.make_flow_graph(), []
        graph.import_data(graph_of(blocks, kind="qt_gui"))
        graph.rewrite()
        for number, port in enumerate(graph.get_block("block").active_ports()):
            blocks[f"peer{number}"], key = peer_of(port)
            ends = [f"block {port.key}", f"peer{number} {key}"]
            connections.append(" ".join(reversed(ends) if port.is_sink else ends))
        graph.import_data(graph_of(blocks, connections, "qt_gui"))
        graph.rewrite()
        graph.validate()
        return graph, "\n".join(message for _, message in graph.iter_error_messages())

    return open_graph


@pytest.mark.parametrize("definition", DEFINITIONS, ids=lambda definition: definition["id"])
def test_defaults_are_valid_and_documented(definition, editor):
    assert editor(kind=definition["id"])[1] == ""
    about = definition["documentation"]
    assert len(about) > 100
    for parameter in definition.get("parameters", []):
        label = "From" if "${" in parameter["label"] else parameter["label"]
        assert re.search(rf"(?m)^{re.escape(label)}: \S", about), label


def test_the_core_is_on_top_and_the_rest_in_folders():
    on_top = {each["label"] for each in DEFINITIONS if each["category"] == "[Mailman]"}
    assert on_top == {"Block Code", "Block Encoder", "Decoder Channel", "ML Decoder", "Slicer"}
    assert all(each["category"].startswith("[Mailman]") for each in DEFINITIONS)


@pytest.mark.parametrize(
    "name, shown",
    [
        ("golay24", "n=24, k=12, d=8. From"),
        ("rs(7,3)", "n=7, k=3, d=5. From"),
        ("nordstrom_robinson", "n=16, k=8, d=6. From"),
        ("ft8", "n=174, k=77. From"),
        ("nonsense", "From"),
    ],
)
def test_a_block_code_shows_its_size(name, shown, editor):
    assert editor({"code_name": name})[0].get_block("code").params["source"].name == shown


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.grc")), ids=lambda path: path.stem)
def test_no_example_gets_the_warning_about_flow_control(path, platform):
    graph = platform.make_flow_graph(str(path))
    assert any(block.flags.throttle for block in graph.get_enabled_blocks())


def test_the_drop_down_has_the_whole_catalog():
    [definition] = [each for each in DEFINITIONS if each["id"] == "variable_mailman_code"]
    names = definition["parameters"][1]["option_labels"]
    assert {mm.Code.named(name).name.split("(")[0] for name in names} == {
        usage.split("(")[0] for usage in catalog.listing()
    }


def test_the_drop_downs_have_every_engine():
    lists = [
        p["options"]
        for each in DEFINITIONS
        for p in each.get("parameters", [])
        if p["id"] == "engine"
    ]
    assert lists == [list(ENGINES)] * 4


def test_a_budget_admits_a_long_code(editor):
    for definition in DEFINITIONS:
        if any(parameter["id"] == "budget" for parameter in definition.get("parameters", [])):
            settings = {"code": {"code_name": "ft8"}, "kind": definition["id"]}
            assert "Pass a budget" in editor(**settings)[1]
            assert editor(**settings, budget=1000)[1] == ""


@pytest.mark.parametrize(
    "channel, dtype",
    [
        ({"kind": "hard"}, "byte"),
        ({"kind": "llr"}, "float"),
        ({"kind": "isi", "taps": [1j, 1]}, "complex"),
    ],
)
def test_the_input_follows_the_channel(channel, dtype, editor):
    block = editor(channel=channel)[0].get_block("block")
    assert (block.sinks[0].dtype, block.sources[0].vlen) == (dtype, 12)


def test_irrelevant_fields_are_hidden(editor):
    def shown(name, **settings):
        parameters = editor(**settings)[0].get_block(name).params
        return {key for key, parameter in parameters.items() if parameter.hide != "all"}

    assert shown("block", form="list") - shown("block") == {"size"}
    assert shown("block") - shown("block", implementation="python") == {
        "form",
        "engine",
        "threads",
        "budget",
    }
    assert shown("channel", channel={"kind": "hard"}) ^ shown("channel") == {
        "crossover",
        "sigma",
        "constellation",
    }


@pytest.mark.parametrize(
    "settings, cause",
    [
        ({"code": {"code_name": "bch(63,17)"}}, "no BCH dimension"),
        ({"code": {"source": "generator", "matrix": [[1, 1], [1, 1]]}}, "dependent"),
        ({"code": {"source": "file", "path": "missing.alist"}}, "missing.alist"),
        ({"code": {"code_name": "golay25"}}, "golay25"),
        ({"code": {"code_name": "golay25"}, "kind": "variable_mailman_encoder_def"}, "golay25"),
        ({"kind": "variable_mailman_decoder_def", "frame_bits": 13}, "multiple of k=12"),
        ({"kind": "mailman_slicer", "width": -1}, "width=-1"),
        ({"kind": "mailman_error_counter", "frame": 0}, "frame=0"),
        ({"channel": {"sigma": -1}}, "sigma=-1"),
        ({"channel": {"constellation": [1, 2, 3]}}, "3 points"),
        ({"reliability": "posterior"}, "sigma=None"),
        ({"form": "list", "size": 9999}, "size=9999"),
        ({"code": {"code_name": "pocsag"}, "form": "list", "size": 65535}, "of buffers"),
        ({"engine": "hadamard"}, "power of two"),
        ({"code": {"code_name": "bch(127,64)"}}, "too large"),
        ({"kind": "mailman_burst_decoder", "engine": "syndrome"}, "Hard channel"),
        ({"kind": "mailman_packet_transmitter", "sps": 1}, "sps=1"),
        ({"kind": "mailman_packet_receiver", "code": {"code_name": "rs(7,3,8)"}}, "binary"),
        ({"kind": "mailman_packet_receiver", "max_offset": 1000}, "max_offset"),
        ({"kind": "mailman_sync_detector", "word": '"1acf"'}, "only 0 and 1"),
        ({"kind": "mailman_burst_synchronizer", "preamble": [1, 0]}, "at least 16"),
        (
            {
                "kind": "mailman_frame_synchronizer",
                "channel": {"kind": "isi", "history": '"decided"'},
            },
            "no history to decide",
        ),
    ],
)
def test_mistakes_show_in_the_editor(settings, cause, editor):
    graph, _ = editor(**settings)
    [(culprit, message)] = graph.iter_error_messages()
    assert culprit.is_block and cause in message[:VISIBLE] and "_grc" not in message
    assert culprit.get_error_messages() == [message]  # what its dialog shows


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("code", {"code_name": "golay25"}, "golay25"),
        ("channel", {"crossover": "2"}, "crossover=2"),
        ("block", {"code": "missing"}, "Add a Block Code"),
        ("block", {"channel": "missing"}, "Add a Decoder Channel"),
    ],
)
def test_a_mistake_in_a_wired_flowgraph_blames_no_port(name, change, cause, editor):
    graph, _ = editor(channel={"kind": "hard"})
    parameters = graph.get_block(name).params
    [(key, wrong)] = change.items()
    right = parameters[key].value

    def errors_with(value):
        parameters[key].set_value(value)
        graph.rewrite()
        graph.validate()
        return list(graph.iter_error_messages())

    errors = errors_with(wrong)
    assert cause in " ".join(message for _, message in errors)[:VISIBLE]
    assert not any(culprit.is_port or culprit.is_connection for culprit, _ in errors)
    assert errors_with(right) == []
    graph.get_block("channel").params["kind"].set_value("awgn")
    assert any(culprit.is_connection for culprit, _ in errors_with(right))  # a true mismatch


@pytest.mark.slow
def test_every_form_generates_a_flowgraph_that_runs(tmp_path):
    code = mm.Code.named("hamming(7,4)")
    code.save(tmp_path / "code.txt")
    codes = {
        "named": {"code_name": "hamming(15,11)", "shorten": 7, "puncture": [0], "extend": True},
        "given": {"source": "generator", "matrix": code.generator.tolist(), "offset": [1] * 7},
        "checked": {
            "source": "parity_check",
            "matrix": code.parity_check.tolist(),
            "message_positions": '"last"',
        },
        "code": {"source": "polynomial"},
        "listed": {"source": "codewords", "matrix": [[0, 2], [1, 1]], "q": 3},
        "filed": {"source": "file", "path": tmp_path / "code.txt", "kind": "generator"},
        "checksum": {"source": "crc", "inner": "trellis", "differential": True},
        "trellis": {"source": "convolutional", "message_bits": 48, "termination": "tail-biting"},
        "theirs": {
            "source": "convolutional",
            "polynomials": [109, 79],
            "convention": "gr-fec",
            "termination": "truncated",
            "pattern": [1, 1, 1, 0],
        },
        "control": {"code_name": "nr_dci(40,108,0xFFFF)"},
        "frozen": {"source": "polar", "length": 8, "order": [7, 6, 5, 4, 3, 2, 1, 0]},
        "bits": {"code_name": "rs(7,3)", "binary": True},
    }
    blocks = {name: ("variable_mailman_code", settings) for name, settings in codes.items()}
    kinds = ["llr", "hard", "erasure", "dmc", "isi", "table", "fading"]
    blocks |= {f"on_{kind}": ("variable_mailman_channel", {"kind": kind}) for kind in kinds}
    y = (2.0 * code.encode([1, 0, 1, 1]) - 1).tolist()
    blocks |= {
        "noise": ("variable", {"value": 0.5}),
        "channel": ("variable_mailman_channel", {"sigma": "noise"}),
        "encoders": ("variable_mailman_encoder_def", {"ndim": 1, "dim1": 2}),
        "decoders": ("variable_mailman_decoder_def", {"ndim": 2, "dim1": 2, "dim2": 3}),
        "source": ("blocks_vector_source_x", {"type": "float", "vector": y, "repeat": False}),
        "aligner": ("mailman_frame_aligner", {"wait": False}),
        "strobe": ("blocks_message_strobe", {}),
        "packets": ("mailman_pdu_decoder", {}),
    }
    connections = ["source 0 aligner 0", "strobe strobe packets pdus"]
    blocks |= {
        "detector": ("mailman_sync_detector", {}),
        "frames": ("mailman_frame_synchronizer", {}),
        "widen": ("blocks_float_to_complex", {}),
        "bursts": ("mailman_burst_synchronizer", {}),
        "end": ("blocks_null_sink", {"type": "complex"}),
    }
    chain = ["source", "detector", "frames", "widen", "bursts", "end"]
    connections += [f"{first} 0 {second} 0" for first, second in itertools.pairwise(chain)]
    forms = {
        "vectors": ({}, "byte", 4),
        "symbols": ({"form": "stream", "engine": "search", "budget": 99}, "byte", 1),
        "lists": ({"form": "list", "size": 2}, "byte", 8),
        "soft": ({"form": "soft"}, "float", 4),
        "extrinsic": ({"form": "soft", "llrs": "extrinsic"}, "float", 7),
        "in_python": ({"implementation": "python"}, "byte", 4),
        "python_symbols": ({"implementation": "python", "python_form": "stream"}, "byte", 1),
    }
    for name, (settings, dtype, length) in forms.items():
        blocks[name] = ("mailman_decoder", settings)
        blocks[f"{name}_out"] = ("blocks_vector_sink_x", {"type": dtype, "vlen": length})
        connections += [f"aligner 0 {name} 0", f"{name} 0 {name}_out 0"]
    graph = load_class(compile_graph(graph_of(blocks, connections), tmp_path))()
    graph.msg_disconnect(graph.strobe, "strobe", graph.packets, "pdus")
    graph.set_noise(1.0)
    flow.run(graph)

    for name in ("vectors", "symbols", "lists", "in_python", "python_symbols"):
        assert getattr(graph, f"{name}_out").data()[:4] == [1, 0, 1, 1]
    decoder = mm.Decoder(code, mm.AWGN(1.0))
    np.testing.assert_allclose(graph.soft_out.data(), decoder.bit_llrs(y), 1e-5)
    np.testing.assert_allclose(graph.extrinsic_out.data(), decoder.code_llrs(y, True), 1e-5)
    assert [getattr(graph, name).n for name in codes] == [8, 7, 7, 7, 2, 7, 96, 96, 48, 108, 8, 21]
    assert graph.checksum.k == 33
    assert [str(getattr(graph, f"on_{kind}")) for kind in kinds] == [
        "LLR",
        "Hard",
        "Erasure",
        "DMC",
        "ISI",
        "LogLikelihoods",
        "Fading",
    ]
    assert graph.checked.message_positions == [3, 4, 5, 6]
    assert np.shape(graph.encoders) == (2,) and np.shape(graph.decoders) == (2, 3)
