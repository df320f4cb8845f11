"""The command `grc`, for installs that GNU Radio Companion does not find by itself."""

import argparse
import os
import shlex
import shutil
import sys
from pathlib import Path

from .._flowgraph import grc


def define_grc(parser: argparse.ArgumentParser) -> None:
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--compile", action="store_true", help="run grcc instead")
    choice.add_argument("--env", action="store_true", help="print shell settings for eval instead")
    parser.add_argument("arguments", nargs="*", help="for the program; put its options after --")
    parser.set_defaults(run=_run)


def _blocks_folder(package: Path) -> Path:
    """A wheel has the blocks inside the package, and a CMake install under its prefix."""
    places = [package / "grc", *(up / "share/gnuradio/grc/blocks" for up in package.parents)]
    places.append(Path(__file__).resolve().parents[3] / "grc")  # a build tree links to its source
    for place in places:
        if (place / "mailman_decoder.block.yml").exists():
            return place
    raise ValueError(f"no GRC blocks were installed with {package}")


def _run(options: argparse.Namespace) -> None:
    package = Path(grc.__file__).absolute().parents[2]
    settings = {"GRC_BLOCKS_PATH": _blocks_folder(package), "PYTHONPATH": package.parents[1]}
    for name, folder in settings.items():
        os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        if options.env:
            print(f"export {name}={shlex.quote(os.environ[name])}")
    if options.env:
        return
    name = "grcc" if options.compile else "gnuradio-companion"
    program = shutil.which(name)
    if program is None:
        raise ValueError(f"{name} is not on PATH")
    os.execv(sys.executable, [sys.executable, program, *options.arguments])
