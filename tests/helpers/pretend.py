"""The radio with no hardware, of driver.cc. No other driver may load in any test."""

import ctypes
import fcntl
import json
import os
import shlex
import subprocess
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[1] / "flowgraph" / "radio" / "driver.cc"


def isolate(folder):
    """SoapySDR then looks for drivers in that folder alone, here and in child processes."""
    os.environ.update(SOAPY_SDR_ROOT=str(folder / "nothing"), SOAPY_SDR_PLUGIN_PATH=str(folder))


def build(folder):
    module = folder / "libpretend.so"
    with open(folder / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not module.exists():
            flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "SoapySDR"])
            compiler = [os.environ.get("CXX", "c++"), "-std=c++17", "-O2", "-shared", "-fPIC"]
            subprocess.run(
                [*compiler, SOURCE, "-o", module, *shlex.split(flags.decode())], check=True
            )
    # Listing loads nothing. The driver is linked to the library, so its handle finds the function.
    listing, count = ctypes.CDLL(str(module)).SoapySDR_listModules, ctypes.c_size_t()
    listing.restype = ctypes.POINTER(ctypes.c_char_p)
    assert listing(ctypes.byref(count))[: count.value] == [bytes(module)]


class Radio:
    def __init__(self, folder):
        self._log = folder / "radio.json"

    def __call__(self, model, **settings):
        """What to pass as `radio`."""
        fields = {"driver": "pretend", "model": model, "log": self._log} | settings
        return ",".join(f"{key}={value}" for key, value in fields.items())

    @property
    def started(self):
        return self._log.exists() and self._log.read_text().endswith("\n")

    @property
    def settings(self):
        return json.loads(self._log.read_text())

    def has_sent(self, air, seconds):
        return self.started and air.stat().st_size > 8 * seconds * self.settings["rate"]

    def forget(self):
        self._log.unlink(missing_ok=True)
