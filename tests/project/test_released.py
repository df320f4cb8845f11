"""What an earlier release wrote, or offered, still works. The samples are in tests/released."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest
import yaml
from companion import compile_graph, run_script
from gnuradio import mailman as mm

TESTS = Path(__file__).resolve().parents[1]
VERSION_1 = TESTS / "released" / "1"


@pytest.mark.parametrize(
    "file, name",
    [
        ("rds_b.txt", "rds(B)"),
        ("rs_7_3.txt", "rs(7,3)"),
        ("ieee802154.txt", "ieee802154"),
        ("golay24.alist", "golay24"),
        ("hamming_checks.txt", "hamming(7,4)"),
    ],
)
def test_saved_codes(file, name):
    stored = mm.Code.from_file(VERSION_1 / file)
    np.testing.assert_array_equal(stored.codewords(), mm.Code.named(name).codewords())


def test_pickles():
    stored = pickle.loads((VERSION_1 / "objects.pickle").read_bytes())
    for key, name in [("linear", "rds(B)"), ("listed", "ieee802154")]:
        assert stored[key].name == name
        np.testing.assert_array_equal(stored[key].codewords(), mm.Code.named(name).codewords())
    channels = {
        "hard": mm.Hard(0.1),
        "erasure": mm.Erasure(7, 0.01),
        "dmc": mm.DMC([[0.9, 0.1], [0.2, 0.8]]),
        "awgn": mm.AWGN(0.5, [1, 1j, -1, -1j]),
        "isi": mm.ISI([1, 0.5], 0.7, None, "decided", False, [1, 0]),
        "llr": mm.LLR(0),
        "table": mm.LogLikelihoods(1),
    }
    assert [repr(stored[key]) for key in channels] == list(map(repr, channels.values()))
    decoder = stored["decoder"]
    assert decoder.plan.engine == "trellis" and decoder.channel.sigma == 0.5
    assert decoder.decode([0.9, -1.2, -0.1, 0.8, -1.1, -0.7, -1.0]).tolist() == [1, 0, 1, 1]
    assert stored["plan"] == ("trellis", 10.0, 20)
    assert stored["rates"] == mm.ErrorRates("ebn0", 3.0, 100, 4, 1200, 14, 52)


def compiled(name, folder):
    graph = yaml.safe_load((VERSION_1 / "flowgraphs" / f"{name}.grc").read_text())
    return compile_graph(graph, folder)


@pytest.mark.parametrize("name", ["gomspace", "hard_soft_erasure", "pocsag"])
def test_flowgraphs_compile(name, tmp_path):
    assert "mailman." in compiled(name, tmp_path).read_text()


@pytest.mark.parametrize(
    "name, result", [("fec_api", r"\d{3,4} of 480000"), ("multipath", r"joint ML: \d+ of \d{4}")]
)
def test_flowgraphs_run(name, result, tmp_path):
    assert re.search(result, run_script(compiled(name, tmp_path)))


def test_the_text_link_runs(tmp_path):
    run_script(compiled("text_transmitter", tmp_path), "--text", "Old post")
    assert run_script(compiled("text_receiver", tmp_path)).count("'Old post'") >= 50


def grows_to(old, new):
    """Whether `new` is the call `old` with more arguments, all last and with defaults."""
    if not old.endswith(")") or not new.startswith(old[:-1] + ", "):
        return False
    return all("=" in added for added in new[len(old) + 1 : -1].split(", "))


def test_the_surface_only_grows():
    today = set((TESTS / "surface.txt").read_text().splitlines())
    for line in set((VERSION_1 / "surface.txt").read_text().splitlines()) - today:
        assert any(grows_to(line, new) for new in today), line
    assert not grows_to("f(a)", "f(a, b)") and not grows_to("f(a=1)", "f(a=12, b=0)")
