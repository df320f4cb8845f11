import os
import signal
from collections import defaultdict
from pathlib import Path

import numpy as np
import pretend
import pytest
from gnuradio import mailman as mm
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("MAILMAN_DATA", ROOT.parent / "shared" / "data"))

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

QUICK_CASES = 3


def pytest_addoption(parser):
    about = f"leave out the tests marked slow, and run at most {QUICK_CASES} cases of each other"
    parser.addoption("--quick", action="store_true", help=about)


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--quick"):
        return
    tests = defaultdict(list)
    for item in items:
        if not item.get_closest_marker("slow"):
            tests[item.function].append(item)
    kept = {
        cases[round(place)]
        for cases in tests.values()
        for place in np.linspace(0, len(cases) - 1, QUICK_CASES)
    }
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.fixture
def random():
    return np.random.default_rng(2024)


@pytest.fixture
def data():
    """Recordings, vectors and curves that belong to other people, and so live elsewhere."""
    if not DATA.is_dir():
        reason = f"no outside data in {DATA}; set MAILMAN_DATA"
        (pytest.fail if os.environ.get("MAILMAN_REQUIRE_DATA") else pytest.skip)(reason)
    return DATA


@pytest.fixture(params=mm.instruction_sets())
def instruction_set(request):
    mm.set_instruction_set(request.param)
    yield request.param
    mm.set_instruction_set(mm.instruction_sets()[0])


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    from companion import compile_graph, example  # the decoder's tests also run without GRC

    scripts = {}

    def get(name):
        if name not in scripts:
            scripts[name] = compile_graph(example(name), tmp_path_factory.mktemp(name))
        return scripts[name]

    return get


@pytest.fixture(scope="session", autouse=True)
def drivers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drivers")
    pretend.isolate(folder)
    return folder


@pytest.fixture
def radio(drivers, tmp_path):
    pretend.build(drivers)
    return pretend.Radio(tmp_path)
