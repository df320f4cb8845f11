"""What an earlier release wrote, or offered, still works. The samples are in tests/released."""

import pickle
import re
import shutil
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import numpy as np
import on_air
import pytest
import yaml
from companion import compile_graph, grcc, run_script
from gnuradio import mailman as mm
from gnuradio.mailman import protocols, toolkit

TESTS = Path(__file__).resolve().parents[1]
VERSION_1 = TESTS / "released" / "1"
RELEASE_2 = TESTS / "released" / "2"
RELEASE_3 = TESTS / "released" / "3"


@pytest.mark.parametrize(
    "file, name",
    [
        ("1/rds_b.txt", "rds(B)"),
        ("1/rs_7_3.txt", "rs(7,3)"),
        ("1/ieee802154.txt", "ieee802154"),
        ("1/golay24.alist", "golay24"),
        ("1/hamming_checks.txt", "hamming(7,4)"),
        ("3/rds_b.txt", "rds(B)"),
        ("3/golay24.alist", "golay24"),
    ],
)
def test_saved_codes(file, name):
    stored = mm.Code.from_file(TESTS / "released" / file)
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


def test_pickles_of_release_3(random):
    stored = pickle.loads((RELEASE_3 / "objects.pickle").read_bytes())
    for engine, name in [("listing", "lte_dci(8,72)"), ("polar", "nr_uci(12,32)")]:
        sent = random.integers(0, 2, (20, stored[engine].k))
        words = mm.Code.named(name).encode(sent)
        decoder = mm.Decoder(stored[engine], mm.AWGN(), engine, budget=4096)
        np.testing.assert_array_equal(decoder.decode(2.0 * words - 1), sent)
    assert repr(stored["fading"]) == repr(mm.Fading(0.5))
    assert stored["decoder"].plan.engine == "listing" and stored["decoder"].budget == 4096
    assert stored["plan"] == mm.Plan("search", 10.0, 20)
    assert stored["rates"] == mm.ErrorRates("ebn0", 3.0, 100, 4, 1200, 14, 52, 7, 1)
    assert stored["backlog"].padded(0, 4).tolist() == [1, 2, 3, 0]
    [hit] = stored["search"].push(np.array([1.0, 1, 1, -1, -1, 1, -1, 0]))
    assert hit.place == 7 and hit.correlation == pytest.approx(1)
    functions = [mm.simulate, mm.union_bound, mm.fit_threshold, mm.ml_decoder, mm.packet_receiver]
    assert stored["by_name"] == [*functions, toolkit.within, toolkit.compiled, toolkit.supervised]


def test_a_pickle_opens_in_a_process_that_has_imported_nothing():
    program = f"import pickle; pickle.load(open({str(RELEASE_3 / 'objects.pickle')!r}, 'rb'))"
    subprocess.run([sys.executable, "-c", program], check=True, timeout=60)


def compiled(name, folder, release=VERSION_1):
    graph = yaml.safe_load((release / "flowgraphs" / f"{name}.grc").read_text())
    return compile_graph(graph, folder)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["gomspace", "hard_soft_erasure", "pocsag"])
def test_flowgraphs_compile(name, tmp_path):
    assert "mailman." in compiled(name, tmp_path).read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name, result", [("fec_api", r"\d{3,4} of 480000"), ("multipath", r"joint ML: \d+ of \d{4}")]
)
def test_flowgraphs_run(name, result, tmp_path):
    assert re.search(result, run_script(compiled(name, tmp_path)))


@pytest.mark.slow
@pytest.mark.parametrize("release", [VERSION_1, RELEASE_2], ids=lambda path: path.name)
def test_the_text_link_runs(release, tmp_path):
    run_script(compiled("text_transmitter", tmp_path, release), "--text", "Old post")
    assert run_script(compiled("text_receiver", tmp_path, release)).count("'Old post'") >= 50


@pytest.mark.slow
@pytest.mark.parametrize("name", ["adsb", "gomspace", "loopback", "rds"])
def test_flowgraphs_of_release_2_compile(name, tmp_path):
    assert "mailman." in compiled(name, tmp_path, RELEASE_2).read_text()


@pytest.mark.slow
def test_flowgraphs_of_release_3_compile(tmp_path):
    paths = sorted(RELEASE_3.glob("flowgraphs/*.grc"))
    grcc(tmp_path, *paths)
    assert len(paths) > 8 and all((tmp_path / f"{path.stem}.py").exists() for path in paths)


def test_programs_that_grc_generated_find_their_names():
    text = "".join(path.read_text() for path in RELEASE_3.glob("programs/*.py"))
    names = set(re.findall(r"\bmailman\.([\w.]+)\(", text))
    assert "_grc.in_program" in names and all(callable(attrgetter(name)(mm)) for name in names)


@pytest.mark.slow
@pytest.mark.parametrize("generated", [False, True], ids=["flowgraph of 2", "program of 3"])
def test_the_pager_runs(generated, tmp_path):
    audio = on_air.nrz(on_air.pocsag_bits(on_air.PAGES), 200)
    on_air.write_cu8(tmp_path / "a.iq", 10 * on_air.fm_iq(audio, 240e3, 4500, 9000, 1))
    if generated:
        script = shutil.copy(RELEASE_3 / "programs/pocsag.py", tmp_path)
    else:
        script = compiled("pocsag", tmp_path, RELEASE_2)
    output = run_script(script, "--path", "a.iq")
    assert output.splitlines() == on_air.PAGE_LINES


def test_the_source_of_the_protocols_still_ends_the_process():
    with pytest.raises(SystemExit, match="error: missing.cu8: No such file"):
        protocols.signal_source("missing.cu8", "", 2e6, 1090e6, 30, 0, 2e6)


# GRC saves each parameter's value, so these defaults reach only blocks that are newly dragged in.
NEW_DEFAULTS = {
    f"grc mailman_{kind}decoder reliability = margin" for kind in ("", "burst_", "pdu_")
}


def grows_to(old, new):
    """Whether `new` is the call `old` with more arguments, all last and with defaults."""
    start = old[:-1] + ", " * (not old.endswith("()"))
    if not old.endswith(")") or not new.startswith(start):
        return False
    return all("=" in added for added in new[len(start) : -1].split(", "))


@pytest.mark.parametrize("release", [VERSION_1, RELEASE_2, RELEASE_3], ids=lambda path: path.name)
def test_the_surface_only_grows(release):
    today = set((TESTS / "surface.txt").read_text().splitlines())
    for line in set((release / "surface.txt").read_text().splitlines()) - today:
        assert line in NEW_DEFAULTS or any(grows_to(line, new) for new in today), line
    assert not grows_to("f(a)", "f(a, b)") and not grows_to("f(a=1)", "f(a=12, b=0)")
