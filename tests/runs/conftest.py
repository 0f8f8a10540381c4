import shutil

import pytest

import despacho
from tests.runs.days import FILES, write


@pytest.fixture
def day(tmp_path):
    return write(tmp_path / "source", FILES) / "day"


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    """Solved once. Their scenario is then deleted, so every test also shows that a run needs nothing outside itself."""
    folder = tmp_path_factory.mktemp("originals")
    day = write(folder / "source", FILES) / "day"
    made = {
        "whole": despacho.run(day, folder / "whole", reports=False),
        "cleared": despacho.clear(day, folder / "cleared"),
    }
    shutil.rmtree(folder / "source")
    return made


@pytest.fixture
def whole(originals, tmp_path):
    return shutil.copytree(originals["whole"].folder, tmp_path / "whole")


@pytest.fixture
def cleared(originals, tmp_path):
    return shutil.copytree(originals["cleared"].folder, tmp_path / "cleared")
