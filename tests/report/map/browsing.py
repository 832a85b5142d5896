"""Chromium with every request to the outside blocked."""

import shutil
from contextlib import contextmanager

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_FLAGS = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)


def find_chromium():
    return next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=list(_FLAGS))


def visit(browser, path, width=1280, height=800, **options):
    """Open a file; the page's `errors` and `requests` list script errors and blocked URLs."""
    page = browser.new_page(viewport={"width": width, "height": height}, **options)
    page.errors, page.requests = [], []
    page.on("pageerror", lambda error: page.errors.append(error.stack or str(error)))

    def block(route):
        page.requests.append(route.request.url)
        route.abort()

    page.route(lambda url: not url.startswith("file:"), block)
    page.goto(path.resolve().as_uri())
    return page
