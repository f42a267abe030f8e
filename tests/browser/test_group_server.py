"""A group's server behind a reverse proxy, under a path prefix."""

import threading
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.auditing import audit
from tests.browser.steps import draw_only, validated
from tests.servers import running_server

PREFIX = "/lab/subpop"


class StrippingProxy(BaseHTTPRequestHandler):
    """The hardest kind to live behind: it strips the prefix and rewrites Host."""

    def forward(self):
        if not self.path.startswith(f"{PREFIX}/"):
            return self.send_error(404)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name: value for name, value in self.headers.items() if name != "Host"}
        connection = HTTPConnection(self.server.upstream)
        connection.request(self.command, self.path.removeprefix(PREFIX), body, headers)
        answer = connection.getresponse()
        self.send_response_only(answer.status)
        for name, value in answer.getheaders():
            if name not in ("Connection", "Transfer-Encoding"):
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(answer.read())
        return connection.close()

    do_GET = do_POST = do_PUT = forward  # noqa: N815


@pytest.fixture(scope="module")
def behind_proxy(tmp_path_factory):
    workspace = tmp_path_factory.mktemp("workspace")
    with (
        running_server(workspace, workers=2, token="sesame", prefix=PREFIX) as url,
        ThreadingHTTPServer(("127.0.0.1", 0), StrippingProxy) as proxy,
    ):
        proxy.upstream = urlsplit(url).netloc
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
        proxy.shutdown()


def log_in(page):
    page.get_by_label("Access token").fill("sesame")
    page.keyboard.press("Enter")


def test_log_in_search_log_out_and_get_the_work_back(tablet, behind_proxy):
    page, server = tablet, behind_proxy
    draw_only(page, "home-raster")
    page.goto(f"{server}/")
    audit(page)
    log_in(page)
    audit(page, "home-raster")
    page.get_by_role("button", name="Search this example").click()
    expect(page.locator("#answer")).to_contain_text("Neurons 1, 2 and 3")
    link = page.url
    assert link.startswith(f"{server}/runs/")
    validated(page)  # and so nothing is in flight when we log out

    page.get_by_role("link", name="Account").click()
    expect(page.get_by_text("Show the key")).to_be_visible()
    audit(page)
    page.get_by_text("Show the key").click()
    key = page.locator("#account-own-key").inner_text()
    page.get_by_role("button", name="Log out").click()
    expect(page.get_by_label("Access token")).to_be_visible()

    page.goto(link)
    log_in(page)
    expect(page.get_by_role("button", name="Copy to my work")).to_be_visible()
    page.get_by_role("link", name="My work").click()
    expect(page.get_by_text("Nothing here yet")).to_be_visible()

    page.get_by_role("link", name="Account").click()
    page.get_by_label("Key from your other browser").fill(key)
    page.get_by_role("button", name="Use this key").click()
    page.get_by_role("link", name="Summed population").click()
    expect(page).to_have_url(link)
    expect(page.locator("#run-view").get_by_text("Rename")).to_be_visible()
