"""The rules on addresses and headers. Requests go straight to the app, over no network."""

import logging
import mimetypes
import re
from urllib.parse import urljoin

import pytest

from subpop_dashboard.server.application import create_app
from subpop_dashboard.server.context import my_work, services
from subpop_dashboard.server.guesses import Guesses
from subpop_dashboard.server.production import greeting
from subpop_dashboard.server.settings import read_settings
from subpop_dashboard.workspace.logs import Redacting

ELSEWHERE = {"REMOTE_ADDR": "192.0.2.1"}


@pytest.fixture
def client(tmp_path):
    def make(**flags):
        settings = read_settings({"workspace": tmp_path, **flags}, {})
        server = create_app(settings).server
        server.add_url_rule("/usage", "usage", lambda: str(my_work().usage()))
        return server.test_client()

    return make


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "[::1]:8050", "Origin": "http://[::1]:8050"}, 200),
        ({"Host": "127.0.0.1:9000", "Origin": "http://127.0.0.1:9000"}, 200),
        ({"Host": "rebound.invalid", "Origin": "http://rebound.invalid"}, 403),
        ({"Host": "127.0.0.1.rebound.invalid"}, 403),
        ({"Host": "localhost.rebound.invalid"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://other.invalid"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://localhost:8888"}, 403),
        ({"Host": "localhost:8050", "Origin": "null"}, 403),
        ({"Host": "localhost:8050", "Content-Encoding": "gzip"}, 415),
    ],
)
def test_loopback_needs_no_login_but_refuses_foreigners(client, headers, status):
    browser = client()
    assert browser.get("/_dash-layout", headers=headers).status_code == status
    assert browser.post("/upload", headers=headers).status_code == status


def test_without_a_token_no_other_machine_is_answered(client):
    answer = client().get("/", environ_base=ELSEWHERE)
    assert (answer.status_code, "SUBPOP_TOKEN" in answer.text) == (403, True)


@pytest.mark.parametrize("flags", [{"host": "0.0.0.0"}, {"allowed_hosts": "lab.invalid"}])
def test_a_reachable_server_generates_keeps_and_prints_a_token(client, tmp_path, flags):
    browser = client(**flags)
    settings = services(browser.application).settings
    assert len(settings.token) >= 32
    assert services(client(**flags).application).settings.token == settings.token
    assert f":8050/?token={settings.token}\n" in greeting(read_settings(flags, {}), settings, 8050)
    assert settings.token not in greeting(settings, settings, 8050)

    visit = {"base_url": "http://lab.invalid", "environ_base": ELSEWHERE}
    assert browser.get("/healthz", **visit).status_code == 200
    assert browser.get("/_dash-layout", **visit).status_code == 401
    browser.get(f"/?token={settings.token}", **visit)
    assert browser.get("/_dash-layout", **visit).status_code == 200
    foreign = {"Origin": "http://other.invalid", "Sec-Fetch-Site": "cross-site"}
    assert browser.post("/upload", headers=foreign, **visit).status_code == 403


def test_a_new_token_ends_logins_but_not_ownership(client):
    before, after = client(token="first"), client(token="second")
    before.get("/?token=first")
    before.post("/upload")
    name = before.application.config["SESSION_COOKIE_NAME"]
    after.set_cookie(name, before.get_cookie(name).value)
    assert after.get("/usage").status_code == 401
    after.get("/?token=second")
    assert after.get("/usage").text == before.get("/usage").text != "0"


def test_the_cookie_is_secure_behind_https(client):
    answer = client(token="x").get("/?token=x", headers={"X-Forwarded-Proto": "https"})
    assert "Secure" in answer.headers["Set-Cookie"]


def test_only_a_trusted_proxy_names_the_user(client):
    browser = client(user_header="X-User")
    browser.post("/upload", headers={"X-User": "ada"})
    assert browser.get("/usage", headers={"X-User": "ada"}).text != "0"
    assert browser.get("/usage", headers={"X-User": "ben"}).text == "0"
    assert browser.get("/usage").status_code == 403

    open_to_all = client(host="0.0.0.0", token="x", user_header="X-User")
    assert open_to_all.get("/usage", headers={"X-User": "ada"}).status_code == 401
    open_to_all.get("/?token=x")
    claim = {"headers": {"X-User": "ada"}, "environ_base": ELSEWHERE}
    assert open_to_all.get("/usage", **claim).status_code == 403
    proxied = client(
        host="0.0.0.0", token="x", user_header="X-User", trusted_proxies="192.0.2.0/24"
    )
    proxied.get("/?token=x")
    assert int(proxied.get("/usage", **claim).text) > 0


@pytest.mark.parametrize("passed_on", ["/lab/subpop", ""])
def test_a_prefix_works_whether_or_not_the_proxy_strips_it(client, passed_on):
    browser = client(prefix="lab/subpop/", token="x")
    assert browser.get(f"{passed_on}/healthz").status_code == 200
    asked = browser.get(f"{passed_on}/runs/1", headers={"Accept": "text/html"})
    assert urljoin("/lab/subpop/runs/1", asked.location) == "/lab/subpop/login?next=%2Fruns%2F1"
    assert asked.location[0] == "."  # jupyter-server-proxy puts its prefix before any "/"
    bare = browser.get("/", headers={"Accept": "text/html"})  # typed without the last slash
    assert urljoin("http://h/lab/subpop", bare.location) == "http://h/lab/subpop/login?next=%2F"
    assert 'action="/lab/subpop/login"' in browser.get(f"{passed_on}/login").text
    entered = browser.post(f"{passed_on}/login", data={"token": "x", "next": "/runs"})
    assert urljoin("/lab/subpop/login", entered.location) == "/lab/subpop/runs"
    assert browser.get("/lab/subpop?a=b").location == "/lab/subpop/?a=b"


def test_the_wait_grows_holds_for_right_guesses_too_and_is_forgotten():
    guesses = Guesses()
    assert [guesses.wait_before("a", False, now=0) for _ in range(6)] == [0] * 5 + [1]
    assert guesses.wait_before("a", False, now=1) == 0
    assert guesses.wait_before("a", True, now=1) == 2
    assert guesses.wait_before("b", True, now=1) == 0
    assert [guesses.wait_before("a", False, now=1000) for _ in range(5)] == [0] * 5


def test_logs_hide_the_token_however_it_is_spelled():
    message = "GET /?token=wrong%20one&x=1, a b/c, a%20b/c, a+b%2Fc"
    line = Redacting("a b/c").format(logging.makeLogRecord({"msg": message}))
    assert line.endswith("GET /?token=[hidden]&x=1, [hidden], [hidden], [hidden]")


def test_scripts_are_scripts_whatever_the_system_calls_them(client):
    mimetypes.add_type("text/plain", ".js")  # as some Windows registries do
    browser = client()
    scripts = re.findall(r'<script src="([^"]+)"', browser.get("/").text)
    assert len(scripts) > 5
    for script in scripts:
        assert browser.head(script).mimetype.endswith("/javascript"), script
