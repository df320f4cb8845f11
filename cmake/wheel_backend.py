"""scikit-build-core, told whether the wheel is to have the blocks. pyproject.toml does the rest.

It has them if the Python that it is for imports GNU Radio. MAILMAN_GNURADIO=ON or OFF overrules.
"""

import os
import subprocess
import sys
from pathlib import Path

from scikit_build_core.build import *  # noqa: F403

_ISOLATION = (b"PYTHONPATH", b"PYTHONNOUSERSITE")
"""pip sets these to hide all installed packages from a build, GNU Radio among them."""


def _imports_gnu_radio() -> bool:
    environment = {name: value for name, value in os.environb.items() if name not in _ISOLATION}
    # A GNU Radio in a prefix of its own is found through the user's values, which pip itself has.
    try:
        entries = Path(f"/proc/{os.getppid()}/environ").read_bytes().split(b"\0")
    except OSError:  # only Linux tells
        entries = []
    for name, _, value in (entry.partition(b"=") for entry in entries):
        if name in _ISOLATION:
            environment[name] = value
    probe = [sys.executable, "-c", "import gnuradio.gr"]
    return subprocess.run(probe, env=environment, capture_output=True).returncode == 0


if not os.environ.get("MAILMAN_GNURADIO"):
    os.environ["MAILMAN_GNURADIO"] = "ON" if _imports_gnu_radio() else "OFF"
    if os.environ["MAILMAN_GNURADIO"] == "OFF":
        print(
            f"gr-mailman: {sys.executable} cannot import GNU Radio, so this builds the decoder "
            "alone. For the blocks too, set MAILMAN_GNURADIO=ON.",
            file=sys.stderr,
        )
