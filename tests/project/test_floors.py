"""Who may import whom. docs/architecture.md draws it."""

import ast
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest
from gnuradio import mailman as mm
from gnuradio.mailman import toolkit

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "python" / "mailman"
OURS = "gnuradio.mailman"
ARRAYS = {"numpy", "scipy", "numba", "llvmlite", "matplotlib", "tqdm", "distributed"}
"""The last three are for the simulator's plot, progress bar and cluster."""
RADIO = {"gnuradio", "pmt", "PyQt5", "SoapySDR"}
MAY_IMPORT = {"_decoder": {"_decoder", *ARRAYS}}
MAY_IMPORT["_signal"] = {"_signal", "soundfile", *MAY_IMPORT["_decoder"]}
MAY_IMPORT["_flowgraph"] = {"_flowgraph", *RADIO, *MAY_IMPORT["_signal"]}
MAY_IMPORT["_cli"] = {"_cli", *MAY_IMPORT["_flowgraph"]}


def imports(source, package):
    """The full name of all that is imported, in functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def reached(source, package):
    """Floors and outside packages. A name that comes through the package's __init__ is itself."""
    firsts = {
        "__init__" if name == OURS else name.removeprefix(f"{OURS}.").split(".")[0]
        for name in imports(source, package)
    }
    return firsts - (sys.stdlib_module_names - {"_signal"})


def package_of(path):
    return ".".join([OURS, *path.parent.relative_to(PACKAGE).parts])


@pytest.mark.parametrize("floor", MAY_IMPORT)
def test_a_floor_imports_only_what_lies_below_it(floor):
    paths = list((PACKAGE / floor).rglob("*.py"))
    assert len(paths) > 5
    for path in paths:
        assert not reached(path.read_text(), package_of(path)) - MAY_IMPORT[floor], path


def test_each_way_to_reach_up_is_seen():
    source = "from ... import Code, protocols\nfrom ..._signal import a\ndef f(): import pmt, os"
    assert reached(source, f"{OURS}._decoder.codes") == {"Code", "protocols", "_signal", "pmt"}
    assert reached("from gnuradio import gr, mailman", OURS) == {"gnuradio", "__init__"}


def test_all_else_in_the_package_is_known():
    names = {path.stem for path in PACKAGE.iterdir()} - {"__pycache__", "CMakeLists", "py"}
    entries = {"__init__", "__main__", "_moved", "bindings", "protocols", "toolkit"}
    assert names == {*MAY_IMPORT, *entries}


@pytest.mark.parametrize("line", ["codes", "info golay24", "simulate golay24 --ebn0 1"])
def test_the_decoders_commands_load_no_other_floor(line):
    program = f"""import sys
from gnuradio.mailman._cli.main import main
assert main({line.split()}) == 0
print("loaded:", *sys.modules)"""
    out = subprocess.check_output([sys.executable, "-c", program], text=True, timeout=60)
    loaded = out.split("loaded:")[1].split()
    assert f"{OURS}._decoder._native" in loaded
    upper = ("gnuradio.gr", "pmt", f"{OURS}._signal", f"{OURS}._flowgraph.")
    assert not [name for name in loaded if name.startswith(upper)]


def private_names_in(source):
    """Those of the core that a module of the protocols reaches, and does not define itself."""
    public = {*mm.__all__, "toolkit", *(f"toolkit.{name}" for name in toolkit.__all__)}
    ours = [name for name in imports(source, f"{OURS}.protocols") if name.startswith(OURS)]
    used = {name.removeprefix(f"{OURS}.") for name in ours if ".protocols." not in name}
    nodes = list(ast.walk(ast.parse(source)))
    members = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in members if isinstance(node.ctx, ast.Store)}
    own |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    used |= {node.attr for node in members if re.match("_[a-zA-Z]", node.attr)} - own
    return used - public


def test_the_protocols_use_public_names_only():
    for path in (PACKAGE / "protocols").glob("*.py"):
        assert not private_names_in(path.read_text()), path
    sample = "from .. import LLR, _checks; import gnuradio.mailman._sync; self._status.fail()"
    assert private_names_in(sample) == {"_checks", "_sync", "_status"}


def test_the_cpp_folders_depend_one_way():
    layers = ["support", "fsk", "code", "channel", "engine", "decoder", "blocks"]
    for path in ROOT.glob("lib/*/**/*.[ch]*"):
        own = path.relative_to(ROOT / "lib").parts[0]
        for used in re.findall(r'#include "(\w+)/', path.read_text()):
            assert layers.index(used) <= layers.index(own), path
        if own != "blocks":
            assert not re.search(r"#include <(gnuradio/(?!mailman/)|pmt/)", path.read_text()), path
