"""Chromium and a warm server, for the benchmarks that time pages."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from io import StringIO
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from tests.browser.conftest import CHROMIUM_FLAGS
from tests.servers import Server

# Seconds from a click until each of some elements. Timed inside the page, so that the test tool's
# own polling is not counted.
CLICK_AND_TIME = """async ([button, selectors]) => {
  const started = performance.now();
  const appearing = async (selector) => {
    while (!document.querySelector(selector)) {
      if (performance.now() - started > 300000) throw new Error(`no ${selector}`);
      await new Promise((resolve) => setTimeout(resolve, 15));
    }
    return (performance.now() - started) / 1000;
  };
  document.querySelector(button).click();
  return Promise.all(selectors.map(appearing));
}"""


@contextmanager
def warm_page() -> Iterator[tuple[Page, str]]:
    """A laptop-sized page, and the address of a server with an empty workspace."""
    installed = shutil.which("chromium") or shutil.which("chromium-browser")
    with (
        tempfile.TemporaryDirectory() as folder,
        redirect_stdout(StringIO()),  # the server's log
        Server(Path(folder)) as server,
        sync_playwright() as playwright,
    ):
        server.wait_until_warm()
        browser = playwright.chromium.launch(executable_path=installed, args=CHROMIUM_FLAGS)
        yield browser.new_page(viewport={"width": 1280, "height": 720}), server.url
        browser.close()
