import pytest

from tests.conftest import built_once
from tests.head_start import copy_workspace
from tests.ladders.judge import build


@pytest.fixture(scope="session")
def ladder_template(tmp_path_factory):
    return built_once(tmp_path_factory, "ladders", build)


@pytest.fixture
def lab(ladder_template, workspace):
    return copy_workspace(ladder_template.path, workspace.path)
