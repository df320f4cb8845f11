"""No mistake on the command line costs a file, and a file's name stays text."""

import csv
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mailman as mm

COMMAND = [sys.executable, "-m", "gnuradio.mailman"]
needs_blocks = pytest.mark.skipif("ml_decoder" not in mm.__all__, reason="it needs GNU Radio")


@pytest.fixture
def files(cli):
    """Checks, when it is called, that all is as it was."""
    np.ones(48, np.float32).tofile("a.f32")
    mm.Code.named("hamming(7,4)").save("c.alist")
    for name in ("old.csv", "old.png", "old.sigmf-meta", "old.sigmf-data"):
        Path(name).write_text("old results")
    os.link("a.f32", "hard.f32")
    os.symlink("c.alist", "soft.csv")

    def contents():
        return {path: path.read_bytes() for path in Path().iterdir()}

    before = contents()
    return lambda: contents() == before


@pytest.mark.parametrize(
    "line, cause",
    [
        ("decode golay24 -i a.f32 -o hard.f32", "is also the input"),
        ("decode golay24 -i a.f32 -o old.csv --reliability hard.f32", "is also the input"),
        ("decode golay24 -i a.f32 -o old.csv --reliability no/r", "cannot be written"),
        ("decode golay24 -i a.f32 -o old.sigmf-data --reliability old.sigmf-meta", "also --output"),
        ("decode c.alist -i a.f32 -o c.alist", "the code's file"),
        ("encode golay24 -i a.f32 -o old.sigmf-data", "outside the alphabet"),
        ("info c.alist --save soft.csv", "the code's file"),
        ("simulate golay24 c.alist --csv soft.csv", "the code's file"),
        ("simulate golay24 --csv old.png --plot ./old.png", "is also --csv"),
        ("simulate golay24 --csv new.png --plot new.png", "is also --csv"),
        ("simulate ebch(128,64) --csv old.csv --plot old.png", "too large"),
        ("simulate golay24 ebch(128,64) --csv old.csv --plot old.png", "too large"),
        ("simulate golay24 --errors 0 --csv old.csv", "errors=0"),
        pytest.param("measure c.alist --csv soft.csv", "the code's file", marks=needs_blocks),
        pytest.param("measure golay24 --path a.f32 --csv hard.f32", "input", marks=needs_blocks),
        pytest.param("transmit c.alist --path c.alist", "the code's file", marks=needs_blocks),
    ],
)
def test_a_refused_command_changes_no_file(line, cause, cli, files):
    status, _, err = cli(line)
    assert status == 1 and cause in err and files()


@pytest.mark.parametrize("rest", ["-o a.f32 < a.f32", "-i a.f32 >> hard.f32", "< a.f32 >> a.f32"])
def test_the_shell_may_hide_a_name(rest, files):
    line = f"{' '.join(COMMAND)} decode golay24 {rest}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "is also the input" in done.stderr and files()


def test_an_output_is_replaced_whole(cli, files):
    assert cli("decode golay24 -i a.f32 -o c.alist")[0] == 0
    assert cli(f"decode golay24 -i {os.devnull} -o old.csv")[0] == 0
    assert [os.path.getsize(name) for name in ("c.alist", "old.csv")] == [24, 0]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is full")
@pytest.mark.parametrize(
    "line",
    [
        "decode golay24 -i a.f32 -o",
        "info golay24 --save",
        "simulate golay24 --ebn0 0 --csv",
        "simulate golay24 --ebn0 0 --plot",
    ],
)
def test_a_full_disk_names_the_file(line, cli, files):
    os.symlink("/dev/full", "full.svg")
    status, _, err = cli(f"{line} full.svg")
    assert status == 1 and "full.svg: No space left" in err


def test_a_signal_during_the_imports_gives_no_traceback():
    command = [
        sys.executable,
        "-X",
        "importtime",
        *COMMAND[1:],
        "simulate",
        "golay24",
        "--ebn0",
        "20",
    ]
    for number in (signal.SIGINT, signal.SIGTERM):
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            next(line for line in process.stderr if "numpy" in line)
            time.sleep(0.01)
            process.send_signal(number)
            err = process.communicate(timeout=60)[1]
        assert process.returncode == 130 and "Traceback" not in err


@pytest.mark.parametrize(
    "name, shown, cell",
    [
        ("=1+1.alist", "=1+1.alist", "'=1+1.alist"),
        ("@a.alist", "@a.alist", "'@a.alist"),
        ("a\x1b[2J.alist", r"a\x1b[2J.alist", None),
        (r"a$\foo$.alist", r"a$\foo$.alist", None),
        ("_my.alist", "_my.alist", None),
        (os.fsdecode(b"caf\xe9.alist"), r"caf\xe9.alist", None),
    ],
    ids=range(6),
)
def test_names_stay_text(name, shown, cell, cli):
    mm.Code.named("hamming(7,4)").save(name)
    status, out, _ = cli(f"simulate {name} --ebn0 0,1 --csv a.csv --plot a.svg")
    assert status == 0 and out.count(shown) == 2
    with open("a.csv", encoding="utf-8") as file:
        assert [row["code"] for row in csv.DictReader(file)] == [cell or shown] * 2
    assert f"<!-- {shown} FER -->" in Path("a.svg").read_text().replace("\\$", "$")
    assert shown in cli(f"info missing/{name}")[2]
