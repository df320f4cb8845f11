"""The examples in docstrings and docs run, and give what they show."""

import doctest
import importlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from gnuradio import mailman as mm
from gnuradio.mailman._decoder.codes import catalog

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks_of(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def test_docstrings():
    names = [module.name for module in pkgutil.walk_packages(mm.__path__, "gnuradio.mailman.")]
    runs = [
        doctest.testmod(importlib.import_module(name), extraglobs=vars(mm))
        for name in [mm.__name__, *names]
    ]
    assert sum(run.failed for run in runs) == 0 and sum(run.attempted for run in runs) >= 10


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks_of(page, "pycon")], ids=lambda p: p.name
)
def test_python_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(
        "\n".join(blocks_of(page, "pycon")), {}, page.name, str(page), 0
    )
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed == 0


@pytest.mark.slow
def test_command_line_examples(tmp_path):
    script = f'gr_mailman() {{ "{sys.executable}" -m gnuradio.mailman "$@"; }}\n'
    script += "".join(blocks_of(ROOT / "docs/command-line.md", "sh"))
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "decoded.u8").read_bytes() == (tmp_path / "bits.u8").read_bytes()


def test_cpp_examples_are_the_ones_that_the_package_test_builds():
    built = [path.read_text() for path in sorted(ROOT.glob("tests/consumer/*.cc"))]
    assert blocks_of(ROOT / "docs/cpp.md", "cpp") == built


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]


def test_the_index_has_every_page():
    index = (ROOT / "docs/index.md").read_text()
    assert [page.name for page in PAGES[1:] if f"({page.name})" not in index] == ["index.md"]


def test_the_manual_names_each_block_as_the_editor_does():
    manual = " ".join(" ".join(page.read_text().split()) for page in PAGES)
    definitions = [yaml.safe_load(path.read_text()) for path in ROOT.glob("grc/*.yml")]
    labels = [each["label"] for each in definitions if "Receivers" not in each["category"]]
    assert labels and not [label for label in labels if label not in manual]


def test_the_catalog_is_listed_as_it_is():
    page = (ROOT / "docs/codes.md").read_text().replace("\\|", "|")
    assert all(f"| `{usage}` | {summary} |" in page for usage, summary in catalog.listing().items())
