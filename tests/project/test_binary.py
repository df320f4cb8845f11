"""Instructions that are slow on some processors, which a test on one processor cannot feel."""

import platform
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 instructions")
def test_only_avx_512_kernels_have_pext_pdep_gathers_or_masked_stores():
    maps = Path("/proc/self/maps").read_text()
    [library] = set(re.findall(r"/\S*libgnuradio-mailman-core\S*", maps))
    listing = subprocess.check_output(["objdump", "-dC", "--no-show-raw-insn", library], text=True)
    functions = re.findall(r"(?ms)^[0-9a-f]+ <([^\n]*)>:\n(.*?)\n\n", listing)
    assert any("N_AVX2::" in name and "%ymm" in body for name, body in functions)
    slow = re.compile(r"\t(pext|pdep|vp?gather\w+|vp?maskmov\w+) ")
    assert [name for name, body in functions if "N_AVX3" not in name and slow.search(body)] == []


def test_the_import_leaves_the_slow_packages_for_later():
    """GRC imports the module to open any flowgraph, and each command to show its help."""
    script = "import sys, gnuradio.mailman._cli.main; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"numba", "matplotlib", "scipy.stats"} & set(loaded)


def test_no_two_classes_share_a_name():
    """The linker would silently give both the inline members of one."""
    paths = (Path(__file__).parents[2] / "lib").rglob("*.h")
    headers = [path for path in paths if not path.name.endswith("-inl.h")]  # a namespace apart
    pattern = r"(?m)^(?:class|struct) (\w+)[^;<\n]*\{"
    names = Counter(name for path in headers for name in re.findall(pattern, path.read_text()))
    assert len(names) > 50 and not [name for name, count in names.items() if count > 1]
