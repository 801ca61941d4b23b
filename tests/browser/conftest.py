import pytest

from . import hosts


@pytest.fixture(scope="session")
def browser():
    with hosts.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with hosts.jupyter(tmp_path_factory.mktemp("jupyter")) as server:
        yield server


@pytest.fixture
def page(browser):
    with hosts.new_page(browser, permissions=["clipboard-read", "clipboard-write"]) as page:
        yield page
