import pytest
from companion import compile_graph, example


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    scripts = {}

    def get(name):
        if name not in scripts:
            scripts[name] = compile_graph(example(name), tmp_path_factory.mktemp(name))
        return scripts[name]

    return get
