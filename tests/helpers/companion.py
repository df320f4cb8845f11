"""Compiles and runs .grc files as a user would. The benchmarks use this too."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import yaml

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
HEADLESS = os.environ | {"QT_QPA_PLATFORM": "offscreen"}


def example(name):
    return yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())


def compile_graph(graph, folder, enable=(), disable=()):
    """Returns the generated script."""
    for block in graph["blocks"]:
        if block["name"] in (*enable, *disable):
            block["states"]["state"] = "enabled" if block["name"] in enable else "disabled"
    name = graph["options"]["parameters"]["id"]
    path = Path(folder) / f"{name}.grc"
    path.write_text(yaml.safe_dump(graph, sort_keys=False))
    # GRC keeps a cache of block definitions in the home folder.
    environment = HEADLESS | {"HOME": str(folder)}
    done = subprocess.run(
        ["grcc", "-o", folder, path], capture_output=True, text=True, timeout=120, env=environment
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return path.with_suffix(".py")


def run_script(script, *arguments):
    command = [sys.executable, script, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=HEADLESS, cwd=Path(script).parent
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def load_class(script):
    sys.path.insert(0, str(script.parent))  # its embedded blocks are modules beside it
    spec = importlib.util.spec_from_file_location(script.stem, script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, script.stem)
