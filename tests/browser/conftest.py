import pytest

from tests.browser import driving
from tests.support import unavailable


@pytest.fixture(scope="session")
def browser():
    try:
        from playwright.sync_api import Error, sync_playwright
    except ImportError:
        unavailable("needs playwright")
    with sync_playwright() as playwright:
        try:
            chromium = driving.launch(playwright)
        except Error:
            unavailable("needs Chromium")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with driving.serving(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture
def page(browser, server):
    """A new user's page, open on the demo."""
    opened = driving.open_page(browser, server.url)
    yield opened
    opened.context.close()
    assert not opened.errors
