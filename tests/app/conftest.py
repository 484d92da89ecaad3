import pytest

from tests.app.client import Client, served
from tests.head_start import copy_workspace
from tests.helpers import chromium


@pytest.fixture(scope="session")
def lab(trained_template, tmp_path_factory):
    """The workspace of the shared app. Tests may add runs and experiments to it, but no measurements."""
    return copy_workspace(trained_template.path, tmp_path_factory.mktemp("lab") / "workspace")


@pytest.fixture(scope="session")
def address(lab):
    with served(lab) as address:
        yield address


@pytest.fixture
def client(address):
    return Client(address)


@pytest.fixture(scope="module")
def browser():
    """One for all pages, each of which has its own cookies and storage."""
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """A script error, or a breach of the content policy, fails the test."""
    page, errors = browser.new_page(), []
    page.set_default_timeout(90_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: "Content Security Policy" in message.text and errors.append(message.text))
    yield page
    page.close()
    assert errors == []
