import os
from importlib.util import find_spec

import pytest

from tests.report.map.browsing import chromium, find_chromium, visit


@pytest.fixture(scope="module")
def browser():
    if not (find_spec("playwright") and find_chromium()):
        reason = "Browser tests need Playwright, and Chromium or Chrome on PATH."
        if "SITING_REQUIRE_BROWSER" in os.environ:
            pytest.fail(reason)
        pytest.skip(reason)
    with chromium() as started:
        yield started


@pytest.fixture
def show(browser, tmp_path):
    """Open HTML from disk. The test fails on any script error."""
    pages = []

    def opened(html, **options):
        path = tmp_path / f"{len(pages)}.html"
        path.write_text(html, encoding="utf-8")
        pages.append(visit(browser, path, **options))
        return pages[-1]

    yield opened
    for page in pages:
        page.close()
        assert page.errors == []
