"""Two guides' shell commands, as they are written, in a folder that looks like a clone."""

import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import flow
import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parents[3]
COMMANDS = [
    line
    for guide in ("docs/tutorial.md", "docs/experiment.md")
    for block in re.findall(r"(?ms)^```sh\n(.*?)^```", (ROOT / guide).read_text())
    for line in block.splitlines()
]


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    script = tmp_path / "scripts"
    script.mkdir()
    for name in ("demo", "python"):  # so that they find the real clone, and its build
        (script / name).write_text(f'#!/bin/sh\nexec "{ROOT}/scripts/{name}" "$@"\n')
        (script / name).chmod(0o755)
    unset = ("PYTHONPATH", "GRC_BLOCKS_PATH")
    environment = {k: v for k, v in os.environ.items() if k not in unset} | {"HOME": str(tmp_path)}

    @contextmanager
    def start(line, **more):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        command = ["bash", "-c", f"exec {line}"]
        with subprocess.Popen(command, cwd=tmp_path, env=environment | more, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()

    return start


@pytest.fixture
def display():
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        (pytest.fail if os.environ.get("MAILMAN_REQUIRE_DATA") else pytest.skip)("it needs Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1080x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def opens_the_editor(line):
    return " grc " in line and "--compile" not in line


def test_the_editor_opens_the_flowgraph_with_its_blocks(shell, display):
    line = next(filter(opens_the_editor, COMMANDS))
    search = ["xdotool", "search", "--name", Path(line.split()[-1]).name]

    def window():
        assert editor.poll() is None, editor.stdout.read()
        return subprocess.run(search, env=os.environ | {"DISPLAY": display}).returncode == 0

    with shell(line, DISPLAY=display, PYTHONUNBUFFERED="1", NO_AT_BRIDGE="1") as editor:
        flow.wait_until(window, 120)
        editor.kill()
        log = editor.stdout.read()
    assert ">>> Done" in log and not re.search("Traceback|not found|Error", log), log


def test_the_other_commands(shell, radio, tmp_path):
    """Each radio is the one with no hardware, and the receiver hears what the transmitter sent."""
    air, said = tmp_path / "air.cf32", ""
    for line in COMMANDS:
        if opens_the_editor(line):
            continue
        if not (model := re.search(r"--radio (\w+)", line)):
            with shell(line) as process:
                said += process.communicate(timeout=200)[0]
            assert process.returncode == 0, said
        elif "transmit" in line:
            air.unlink(missing_ok=True)
            radio.forget()
            with shell(line.replace(model[1], radio(model[1], air=air))) as process:
                flow.wait_until(lambda: radio.has_sent(air, 2), 100)
                process.send_signal(signal.SIGINT)
                assert process.wait(20) == 0
        else:
            sent = radio.settings
            heard = radio(model[1], air=air, air_rate=sent["rate"], air_frequency=sent["frequency"])
            radio.forget()
            with shell(line.replace(model[1], heard)) as process:
                flow.wait_until(lambda: radio.started, 100)
                time.sleep(2)
                process.send_signal(signal.SIGINT)
                on_air = process.communicate(timeout=100)[0]
            wanted = "no frame was wrong" if "measure" in line else "'Hello'"
            assert process.returncode == 0 and wanted in on_air, on_air
    assert (tmp_path / "run.png").exists() and "demo.png" in said
    assert "soft ML" in said and said.count("corrected: 'Hello'") > 50
