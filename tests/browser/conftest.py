"""Real Chromium against a real server. Every test also fails on a console error or a request
to another host."""

import shutil
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.servers import Server

PATIENCE_MS = 40_000
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The address of a server with an empty workspace, without a trailing slash."""
    with Server(tmp_path_factory.mktemp("workspace")) as running:
        running.wait_until_ready()
        yield running.url


@pytest.fixture(scope="session")
def browser():
    installed = shutil.which("chromium") or shutil.which("chromium-browser")
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=installed, args=CHROMIUM_FLAGS)
        yield chromium
        chromium.close()


@pytest.fixture
def problems():
    """What went wrong in the browser. A test that expects something here clears it."""
    found = []
    yield found
    assert not found


@pytest.fixture
def page(browser, server, problems):
    """A laptop-sized page. Addresses such as "/simulate" are relative to `server`."""

    def on_request(request):
        url = urlsplit(request.url)
        if url.scheme not in ("data", "blob", "file") and url.hostname != "127.0.0.1":
            problems.append(f"request to another host: {request.url}")

    def on_console(message):
        if message.type == "error":
            problems.append(f"console: {message.text}")

    context = browser.new_context(base_url=server, viewport={"width": 1280, "height": 720})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.on("request", on_request)
    page.on("console", on_console)
    page.on("pageerror", lambda error: problems.append(f"script: {error}"))
    yield page
    # Closing aborts polls in flight, which the page reports as errors.
    page.remove_listener("console", on_console)
    context.close()
