import pytest
from playwright.sync_api import sync_playwright

from tests.browser.visiting import Visit, launch


@pytest.fixture(scope="module")
def browser():
    # Not for the whole session: Playwright holds this thread's event loop while it runs.
    with sync_playwright() as playwright:
        running = launch(playwright)
        yield running
        running.close()


@pytest.fixture
def visit(browser):
    """Open a server's page. A test that expects console errors clears `errors` after checking them."""
    visits = []

    def open_page(server, query="", settle=True, **device):
        visits.append((server, opened := Visit(browser, f"{server.url}?{query}", **device)))
        return opened.settle() if settle else opened

    yield open_page
    for _, opened in visits:
        opened.context.close()
    for server, opened in visits:
        assert opened.errors == []
        assert [url for url in opened.requests if not url.startswith((server.url, "blob:", "data:"))] == []
        assert "Traceback" not in server.log, server.log
