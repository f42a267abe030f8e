"""Who gets in, and what one person may do to another's work, on the production server."""

import re
import time
from urllib.parse import urljoin

import pytest
import requests

from subpop_dashboard.server.application import create_app
from subpop_dashboard.server.settings import ServerSettings
from tests.servers import Server
from tests.visitor import SMALL_ANSWER, Visitor

TOKEN = "open sesame+ü/7"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("workspace"), workers=2, token=TOKEN, threads=1) as running:
        yield running
        assert "sesame" not in running.log()


@pytest.fixture
def stranger():
    with requests.Session() as http:
        http.trust_env = False
        yield http


def test_every_route_is_closed_without_the_token(server, stranger, tmp_path):
    rules = list(create_app(ServerSettings(workspace=tmp_path)).server.url_map.iter_rules())
    paths = {re.sub(r"<[^>]+>", "x", rule.rule): rule.methods for rule in rules}
    assert {"/_dash-update-component", "/_dash-layout", "/upload/x", "/assets/x"} <= paths.keys()
    index = Visitor(server.url, TOKEN).http.get(server.url).text
    paths |= dict.fromkeys(re.findall(r'(?:src|href)="(/[^"]+)"', index), ("GET",))
    paths |= dict.fromkeys(["/healthz/x", "/login/x", "//_dash-layout", "/healthz%2f"], ("GET",))
    assert any(path.startswith("/assets/subpop.css") for path in paths)

    answers = {
        (path, stranger.request(method, server.url + path, json={}).status_code)
        for path, methods in paths.items()
        for method in methods
    }
    assert {answer for answer in answers if answer[1] != 401} == {
        ("/healthz", 200),
        ("/login", 200),
    }
    assert not stranger.cookies


def test_a_link_leads_through_the_login_page_and_back(server, stranger):
    page = stranger.get(f"{server.url}/runs?x=1", headers={"Accept": "text/html"})
    assert page.url == f"{server.url}/login?next=%2Fruns%3Fx%3D1"
    assert 'value="/runs?x=1"' in page.text
    back = stranger.post(f"{server.url}/login", data={"token": TOKEN, "next": "/runs?x=1"})
    assert (back.status_code, back.url) == (200, f"{server.url}/runs?x=1")
    assert re.search("HttpOnly.*SameSite=Lax", back.history[0].headers["Set-Cookie"])
    stranger.post(f"{server.url}/logout")
    assert stranger.get(f"{server.url}/_dash-layout").status_code == 401


def test_the_token_leaves_the_address_bar(server, stranger):
    page = stranger.get(f"{server.url}/simulate", params={"token": TOKEN, "preset": "noise"})
    assert (page.status_code, page.url) == (200, f"{server.url}/simulate?preset=noise")


@pytest.mark.parametrize("away", ["//x.invalid", "/\\x.invalid", "http://x.invalid", "/\t/x"])
def test_the_login_page_sends_nobody_to_another_site(server, stranger, away):
    form = {"token": TOKEN, "next": away}
    answer = stranger.post(f"{server.url}/login", data=form, allow_redirects=False)
    assert urljoin(answer.url, answer.headers["Location"]) == f"{server.url}/"


def test_wrong_guesses_are_slowed_for_the_guesser_only(server, stranger):
    stranger.headers["X-Forwarded-For"] = "127.0.0.99"
    started, statuses = time.monotonic(), []
    while 429 not in statuses and len(statuses) < 30:
        answer = stranger.get(server.url, params={"token": f"sesame {len(statuses)}"})
        statuses.append(answer.status_code)
    assert set(statuses) == {401, 429}
    assert time.monotonic() - started > 2
    assert int(answer.headers["Retry-After"]) >= 1
    assert "a login from 127.0.0.99 was refused" in server.log()
    assert "My work" in Visitor(server.url, TOKEN).open("/runs").text()


def test_a_colleague_can_view_and_copy_a_run_but_not_change_it(server):
    ada, ben = Visitor(server.url, TOKEN), Visitor(server.url, TOKEN)
    recording = ada.simulate("seven-neurons")
    finished = ada.search(recording, "top-down")
    ada.wait()
    ada.set("rename-name", "value", "Ada's finding")
    ada.click("rename-save")
    running = ada.long_search()
    assert "Nothing here yet" in ben.open("/runs").text()
    assert SMALL_ANSWER in ben.open(f"/runs/{finished}").text()

    def refusal(action, item):
        ben.set("banner-message", "data", None)
        ben.act(action, item)
        return ben.messages()

    assert "Only its owner can cancel" in refusal("cancel", running)
    assert "Only its owner can delete this run" in refusal("delete-run", finished)
    assert "Only its owner can delete this recording" in refusal("delete-recording", recording)

    ben.act("copy", finished)
    copy = ben.address
    assert finished not in copy
    ben.set("rename-name", "value", "Ben's finding")
    ben.set("rename-save", "value", finished)  # his page's button, pointed at her run
    ben.click("rename-save")
    assert "Only its owner can rename" in ben.messages()

    assert "Best so far" in ada.wait("Best so far")
    listed = ada.open("/runs").text()
    assert (listed.count("Ada's finding"), listed.count("Ben's finding")) == (1, 0)
    ada.act("delete-run", running)
    ada.act("delete-recording", recording)
    assert SMALL_ANSWER in ben.open(copy).text()


def test_a_personal_key_brings_ones_work_to_another_browser(server):
    old, new = Visitor(server.url, TOKEN), Visitor(server.url, TOKEN)
    old.simulate("noise", seed=11)
    new.simulate("noise", seed=22)
    key = old.open("/account").text("account-own-key")
    new.open("/account").set("account-key", "value", key[:-4])
    new.click("account-use")
    assert "No work is stored under that key" in new.messages()
    new.set("account-key", "value", f" {key.lower().replace('-', ' ')} ")
    new.click("account-use")
    for browser in (old, new):
        assert re.findall(r"seed (\d+)", browser.open("/runs").text()) == ["22", "11"]
    stored = b"".join(path.read_bytes() for path in server.workspace.rglob("*.json"))
    assert key.encode() not in stored


def test_one_person_cannot_fill_the_queue(server):
    ada = Visitor(server.url, TOKEN)
    recording = ada.simulate("seven-neurons", non_coding=22)
    with pytest.raises(AssertionError, match="You have 12 runs waiting or running"):
        for _ in range(13):
            ada.search(recording, "brute-force")
    ben = Visitor(server.url, TOKEN)
    ben.small_search()
    assert SMALL_ANSWER in ben.wait()
    ada.act("delete-recording", recording)
