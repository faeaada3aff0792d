import pytest
from playwright.async_api import expect

from benchmarks.browser import SCREEN, chromium, chromium_path
from tests.support.needs import needs

PATIENCE_MS = 40_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
async def page():
    """A control room's screen. An error in the page's scripts fails the test."""
    needs(chromium_path(), "there is no Chromium on PATH")
    async with chromium() as browser:
        page = await browser.new_page(viewport=SCREEN)
        page.set_default_timeout(PATIENCE_MS)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors
