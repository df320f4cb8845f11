"""Compiles and runs .grc files as a user would. The benchmarks use this too."""

import functools
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def headless():
    return os.environ | {"QT_QPA_PLATFORM": "offscreen"}


def example(name):
    return yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())


def compile_graph(graph, folder):
    """Returns the generated script."""
    name = graph["options"]["parameters"]["id"]
    path = Path(folder) / f"{name}.grc"
    path.write_text(yaml.safe_dump(graph, sort_keys=False))
    grcc(folder, path)
    return path.with_suffix(".py")


@functools.cache
def _home():
    """GRC keeps a cache of block definitions there, which takes it seconds to fill."""
    return tempfile.TemporaryDirectory()


def grcc(folder, *paths):
    command, environment = ["grcc", "-o", folder, *paths], headless() | {"HOME": _home().name}
    done = subprocess.run(command, capture_output=True, text=True, timeout=200, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr


def start_script(script, *arguments, **settings):
    """For a `with` statement, which kills it if it has not ended."""

    class Process(subprocess.Popen):
        def __exit__(self, *details):
            self.kill()
            super().__exit__(*details)

    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    command = [sys.executable, script, *map(str, arguments)]
    return Process(command, env=headless(), cwd=Path(script).parent, **pipes | settings)


def try_script(script, *arguments, piped=None):
    """Its exit code, standard output and standard error."""
    with start_script(script, *arguments, stdin=subprocess.PIPE) as process:
        out, err = process.communicate(piped, timeout=120)
    # GNU Radio logs this when another thread takes the address of a new buffer, and tries again.
    err = re.sub(rb"gr::vmcircbuf :error: shmat .*\n", b"", err)
    return process.returncode, out.decode(), err.decode()


def run_script(script, *arguments):
    status, out, err = try_script(script, *arguments)
    assert status == 0, out + err
    return out


def load_class(script):
    sys.path.insert(0, str(script.parent))  # its embedded blocks are modules beside it
    spec = importlib.util.spec_from_file_location(script.stem, script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, script.stem)
