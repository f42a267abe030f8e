"""Real Chromium against a real server. Every test also fails on a console error or a request
to another host.

Drawing a page costs seconds. So these tests are for what only a browser does: scripts, clicks on
figures, layout. What a page says is checked in tests/pages/.
"""

import shutil
from urllib.parse import urlsplit

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from subpop_dashboard.workspace.personal import PersonalWorkspace
from subpop_dashboard.workspace.store.records import LOCAL
from subpop_dashboard.workspace.store.workspace import Workspace
from tests.browser.auditing import TABLET
from tests.browser.steps import COUNT_REQUESTS, DRAW_ONLY, leave
from tests.servers import Server
from tests.visitor import Visitor

PATIENCE_MS = 30_000 * max(1, psutil.getloadavg()[0] / psutil.cpu_count() / 2)  # more, if busy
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
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("workspace")) as running:
        running.wait_until_ready()
        yield running


@pytest.fixture
def server(shared_server):
    """The address of a server with an empty workspace, without a trailing slash."""
    yield shared_server.url
    my_work = PersonalWorkspace(Workspace(shared_server.workspace), LOCAL)
    for recording in my_work.recordings():  # which also stops the runs on it
        my_work.delete_recording(recording.id)


@pytest.fixture
def visitor(server):
    """At the same server and the same work, for the steps that need no browser."""
    return Visitor(server)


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


@pytest.fixture(scope="session")
def tab(browser, shared_server):
    """One for all tests: a new one spends seconds on compiling plotly.js again."""
    context = browser.new_context(base_url=shared_server.url)
    context.set_default_timeout(PATIENCE_MS)
    context.add_init_script(DRAW_ONLY)
    context.add_init_script(COUNT_REQUESTS)
    tab = context.new_page()
    tab.server = shared_server.url
    return tab


@pytest.fixture
def page(tab, server, problems):
    """A laptop-sized page. Addresses such as "/simulate" are relative to `server`."""

    def on_request(request):
        url = urlsplit(request.url)
        if url.scheme not in ("data", "blob", "file") and url.hostname != "127.0.0.1":
            problems.append(f"request to another host: {request.url}")

    def on_console(message):
        if message.type == "error":
            problems.append(f"console: {message.text}")

    listeners = {"request": on_request, "console": on_console}
    listeners["pageerror"] = lambda error: problems.append(f"script: {error}")
    for event, listener in listeners.items():
        tab.on(event, listener)
    tab.set_viewport_size({"width": 1280, "height": 720})
    yield tab
    # Leaving aborts polls in flight, which the page reports as errors.
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    tab.unroute_all(behavior="ignoreErrors")
    tab.context.set_offline(False)
    leave(tab)
    tab.context.clear_cookies()


@pytest.fixture
def tablet(page):
    """The same page, as narrow as `audit` wants it."""
    page.set_viewport_size(TABLET)
    return page
