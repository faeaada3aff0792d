import os

import pytest
from playwright.async_api import expect

from benchmarks.browser import chromium, chromium_path

PATIENCE_MS = 40_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
async def page():
    """A control room's screen. An error in the page's scripts fails the test."""
    if chromium_path() is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no Chromium on PATH")
    async with chromium() as browser:
        page = await browser.new_page(viewport={"width": 1920, "height": 1080})
        page.set_default_timeout(PATIENCE_MS)
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert not errors
