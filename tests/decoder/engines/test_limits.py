import subprocess
import sys
from pathlib import Path

import extremes
import pytest


def in_a_process(program):
    """Memory caps and signals must not reach the test runner."""
    command = [sys.executable, "-c", f"import extremes\n{program}"]
    done = subprocess.run(
        command, cwd=Path(extremes.__file__).parent, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_each_limit_is_named_before_anything_is_allocated():
    lines = in_a_process(
        "for name, message, _ in extremes.refusals(): print(name, '|', message)"
    ).splitlines()
    assert len(lines) == len(extremes.PAST_A_LIMIT)
    for line in lines:
        assert "limit" in line.split("|")[1], line


@pytest.mark.slow
@pytest.mark.parametrize("name", extremes.SLOW)
def test_ctrl_c_ends_a_long_call(name):
    assert (
        in_a_process(f"extremes.seconds_to_interrupt(extremes.SLOW[{name!r}]()); print('ended')")
        == "ended\n"
    )


def test_tables_that_take_seconds_wait_for_a_frame_that_needs_them():
    program = """
import numpy as np
from gnuradio import mailman as mm
def peak(): return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024
before = peak()
decoder = mm.Decoder(mm.Code.named("lte_dci(24,120)"), mm.LLR(), budget=2**23)
noise = np.random.default_rng(1).normal(size=(20, 120))
print(decoder.decode_with_reliability(noise, "gap")[1].max(), peak() - before < 100)
"""
    assert in_a_process(program) == "0.0 True\n"
