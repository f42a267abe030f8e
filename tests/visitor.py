"""A person at the dashboard, without a browser: calls the same callbacks as Dash's renderer would.

Clientside callbacks are left out, except for navigation. Timers tick only when told to.
`Visitor(url)` visits a real server. The `visitor` fixture needs none, and is much quicker.
"""

import base64
import json
import os
import time
from types import SimpleNamespace
from unittest import mock

import numpy as np
import requests

from subpop_dashboard.server.application import create_app
from subpop_dashboard.server.context import services
from subpop_dashboard.server.settings import ServerSettings
from subpop_dashboard.workspace.queue import runner
from tests.servers import PATIENCE

SMALL_ANSWER = "Neurons 1, 2 and 3, pooled"


class Visitor:
    def __init__(self, url, token=None, headers=None):
        self.url, self.http = url, self._session()
        self.http.headers.update(headers or {})
        self.downloads = []  # (name, bytes) of each file that was sent
        self.address = ""
        self.timings = []  # (the input that triggered it, seconds) of each callback
        self.jobs = []  # Dash's handle for each background callback: a process id, signed
        self._get("/", params={"token": token} if token else None)
        self._layout = self._get("/_dash-layout").json()
        listed = self._get("/_dash-dependencies").json()
        self._callbacks = [c for c in listed if not c["clientside_function"]]
        self._props = dict(_identified(self._layout))

    def open(self, path):
        self.address = path
        self.set("address", "data", path)
        return self

    def set(self, component, prop, value):
        self._find(component)
        self._apply({component: {prop: value}})

    def click(self, component):
        self.set(component, "n_clicks", (self.get(component, "n_clicks") or 0) + 1)

    def act(self, action, item):
        """Press one of the buttons that cancel, repeat, copy or delete."""
        self.set("action", "data", {"action": action, "item": item})

    def has(self, component):
        return component in self._props

    def text(self, component="page"):
        return " ".join(_texts(self._find(component).get("children")))

    def get(self, component, prop="value"):
        return self._find(component).get(prop)

    def figure(self, graph):
        """What the graph with this id was given, with its arrays as lists."""
        return _unpacked(self.get(graph, "figure"))

    def figure_text(self, graph):
        return json.dumps(self.figure(graph), ensure_ascii=False)

    def press(self, label):
        """The first button or link that says this, on whichever tab."""
        for props in (props for _ in self.tabs() for props in _components(self._layout)):
            if props.get("children") == label and "href" in props:
                return self.open(props["href"])
            if props.get("children") == label and "data-action" in props:
                return self.act(props["data-action"], props["data-item"])
            if props.get("children") == label and "id" in props:
                return self.click(_spelled(props["id"]))
        raise AssertionError(f"Nothing says {label!r} in: {self.text()}")

    def tabs(self):
        """Stays on the open tab of a result at first, and then opens each of the others."""
        first = self._props.get("run-tab", {}).get("value")
        yield first
        for option in self.get("run-tab", "options") if first else ():
            if option["value"] != first:
                self.set("run-tab", "value", option["value"])
                yield option["value"]

    def all_text(self):
        return " ".join(self.text() for _ in self.tabs())

    def download(self, label):
        """The bytes that this button gives."""
        self.downloads.clear()
        self.press(label)
        [(_, content)] = self.downloads
        return content

    def marked(self):
        """The texts that the page highlights."""
        return list(_texts([node for node in _nodes(self._layout) if node["type"] == "Mark"]))

    def messages(self):
        """What the banner and the forms have been given to show."""
        stores = [p for key, p in self._props.items() if key.startswith(("banner-m", '{"form":'))]
        return " ".join(store["data"]["text"] for store in stores if store.get("data"))

    def simulate(self, preset, seed=1, **parameters):
        """Fill in the simulation form and continue. Gives the recording's id."""
        self.open(f"/simulate?preset={preset}&seed={seed}")
        for name, value in parameters.items():
            self._props[f"simulate-{name}"]["value"] = value
        self.click("simulate-continue")
        return self._arrived_at("/recordings/")

    def upload(self, *paths):
        """Send these files, and open their preview."""
        upload_id = self.http.post(f"{self.url}/upload").json()["id"]
        for path in paths:
            address, name = f"{self.url}/upload/{upload_id}", {"name": path.name}
            self.http.put(address, params=name, data=path.read_bytes()).raise_for_status()
        return self.open(f"/import?upload={upload_id}")

    def store(self):
        """Continue from the preview. Gives the recording's id."""
        self.click("import-store")
        return self._arrived_at("/recordings/")

    def search(self, recording_id, algorithm=None, **fields):
        """Start a search. Gives the run's id."""
        if not self.address.endswith(f"/recordings/{recording_id}"):
            self.open(f"/recordings/{recording_id}")
        for name, value in (fields | ({"algorithm": algorithm} if algorithm else {})).items():
            self.set(f"search-{name}", "value", value)
        self.click("search-run")
        return self._arrived_at("/runs/")

    def small_search(self, seed=1):
        return self.search(self.simulate("seven-neurons", seed), "top-down")

    def long_search(self):
        """Brute force on 25 neurons, which takes many minutes."""
        return self.search(self.simulate("seven-neurons", non_coding=22), "brute-force")

    def poll(self, name="run-poll"):
        """Let a timer of this page tick, after the pause that the page asks for."""
        timer = self._props[name]
        self._pause(timer["interval"] / 1000)
        self.set(name, "n_intervals", (timer.get("n_intervals") or 0) + 1)

    def is_polling(self, name):
        timer = self._props[name]
        return (timer.get("n_intervals") or 0) < timer["max_intervals"]

    def wait(self, until=None):
        """The text of a run's page once the run has ended, or once the page says `until`."""
        deadline = time.monotonic() + PATIENCE
        while self.has("run-poll") and not (until and until in self.text()):
            assert time.monotonic() < deadline, self.text()
            self.poll()
        return self.text()

    def settle(self):
        """The page's text once none of its timers asks for another tick."""
        deadline = time.monotonic() + PATIENCE
        while due := [
            k for k, p in self._props.items() if "max_intervals" in p and self.is_polling(k)
        ]:
            assert time.monotonic() < deadline, self.text()
            self.poll(due[0])
        return self.text()

    def validated(self):
        """The verdict on this run. A long validation does not start by itself."""
        if "has not been validated" in self.settle():
            self.press("Validate")
            self.settle()
        return self.text("validation-verdict")

    def _find(self, component):
        """As a person would, look through the tabs for it."""
        any(self.has(component) for _ in self.tabs())
        return self._props[component]

    def _session(self):
        http = requests.Session()
        http.trust_env = False
        return http

    def _pause(self, seconds):
        time.sleep(seconds)

    def _arrived_at(self, section):
        assert section in self.address, self.messages()
        return self.address.rpartition("/")[2]

    def _get(self, path, **options):
        response = self.http.get(self.url + path, timeout=PATIENCE, **options)
        response.raise_for_status()
        return response

    def _apply(self, changes, cause=None):
        before = self._props
        for component, props in changes.items():
            before.get(component, {}).update(props)
            if (
                isinstance(file := props.get("data"), dict)
                and {"content", "filename"} <= file.keys()
            ):
                decode = base64.b64decode if file.get("base64") else str.encode
                self.downloads.append((file["filename"], decode(file["content"])))
        if any("children" in props for props in changes.values()):
            self._props = dict(_identified(self._layout))
        new = {key for key, props in self._props.items() if before.get(key) is not props}
        for callback in self._callbacks:
            inputs = [(item["id"], item["property"]) for item in callback["inputs"]]
            changed = [
                f"{key}.{prop}"
                for name, prop in inputs
                for key in changes
                if prop in changes[key] and _names(name, key) and callback is not cause
            ]
            first = not callback["prevent_initial_call"] and any(
                _names(name, key) for name, _ in inputs for key in new
            )
            if changed or first:
                self._call(callback, changed)
        if (request := changes.get("navigation", {}).get("data")) and request["open"]:
            self.open(request["url"])

    def _call(self, callback, changed):
        try:
            body = {
                "output": callback["output"],
                "inputs": [self._filled(item, changed) for item in callback["inputs"]],
                "state": [self._filled(item, changed) for item in callback["state"]],
                "changedPropIds": changed,
            }
            outputs = [self._filled(item, changed, False) for item in _outputs(callback)]
        except KeyError:  # some component is not on this page
            return
        if outputs:
            body["outputs"] = outputs if callback["output"].startswith("..") else outputs[0]
        started = time.perf_counter()
        response = self.http.post(f"{self.url}/_dash-update-component", json=body, timeout=PATIENCE)
        self.timings.append((callback["inputs"][0]["id"], time.perf_counter() - started))
        response.raise_for_status()
        answer = response.json() if response.content else {}
        if "job" in answer:
            self.jobs.append(answer["job"])
        for part in ("response", "sideUpdate"):
            if answer.get(part):
                self._apply(answer[part], callback)

    def _filled(self, item, changed, values=True):
        def one(props):
            value = {"value": props.get(item["property"].partition("@")[0])} if values else {}
            return {"id": props["id"], "property": item["property"], **value}

        if '["ALL"]' not in (spelled := _bound(item["id"], changed)):
            return one(self._props[spelled])
        pattern = json.loads(spelled)
        return [one(props) for props in self._props.values() if _matches(props["id"], pattern)]


class LocalVisitor(Visitor):
    """At a dashboard in this process. Queued runs are done, to their end, when a timer ticks."""

    def __init__(self, workspace, headers=None, **settings):
        self.server = create_app(ServerSettings(workspace=workspace, **settings)).server
        self.workspace = services(self.server).workspace
        super().__init__("http://localhost", settings.get("token"), headers)

    def _session(self):
        http, client = super()._session(), self.server.test_client()

        def send(request, **_):
            headers = dict(request.headers) | {"Accept-Encoding": "identity"}
            got = client.open(
                request.url,
                method=request.method,
                data=request.body,
                headers=headers,
                follow_redirects=True,
            )
            response = requests.Response()
            response.status_code, response._content = got.status_code, got.data
            response.headers.update(got.headers.items())
            response.url, response.request, response.encoding = request.url, request, "utf-8"
            return response

        http.mount("http://", SimpleNamespace(send=send))
        return http

    def _pause(self, seconds):
        self.do_queued_runs()

    def do_queued_runs(self, most=10**6):
        turns, claim = iter(range(most, 0, -1)), runner.RunQueue.claim
        with (
            mock.patch.object(runner, "_give_way"),  # which would lower our priority for good
            mock.patch.object(runner.RunQueue, "claim", lambda q: next(turns, 0) and claim(q)),
        ):
            runner.work_queue(
                runner.Assignment(self.workspace.folder, self.workspace.limits, os.getpid())
            )


def _unpacked(value):
    if isinstance(value, list):
        return [_unpacked(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "bdata" in value:
        shape = [int(n) for n in str(value.get("shape", -1)).split(",")]
        return (
            np.frombuffer(base64.b64decode(value["bdata"]), value["dtype"]).reshape(shape).tolist()
        )
    return {key: _unpacked(item) for key, item in value.items()}


def _bound(spelled, changed):
    """An id with the values of the component that changed in place of each MATCH."""
    if '["MATCH"]' not in spelled:
        return spelled
    values = json.loads(changed[0].rpartition(".")[0]) if changed else {}
    return _spelled({k: values[k] if v == ["MATCH"] else v for k, v in json.loads(spelled).items()})


def _outputs(callback):
    if callback["no_output"]:
        return []
    parts = [part.rpartition(".") for part in callback["output"].strip(".").split("...")]
    return [{"id": component, "property": prop} for component, _, prop in parts]


def _names(name, key):
    both_patterns = name[0] == key[0] == "{"
    return name == key or (both_patterns and _matches(json.loads(key), json.loads(name)))


def _matches(identity, pattern):
    return (
        isinstance(identity, dict)
        and identity.keys() == pattern.keys()
        and all(wanted in (["ALL"], ["MATCH"], identity[key]) for key, wanted in pattern.items())
    )


def _nodes(node):
    if isinstance(node, list):
        for child in node:
            yield from _nodes(child)
    elif isinstance(node, dict) and "props" in node:
        yield node
        yield from _nodes(node["props"].get("children"))


def _components(node):
    return (each["props"] for each in _nodes(node))


def _spelled(identity):
    if isinstance(identity, str):
        return identity
    return json.dumps(identity, sort_keys=True, separators=(",", ":"))


def _identified(node):
    return ((_spelled(props["id"]), props) for props in _components(node) if props.get("id"))


def _texts(node):
    if isinstance(node, list):
        for child in node:
            yield from _texts(child)
    elif isinstance(node, dict):
        yield from _texts(node.get("props", {}).get("children"))
    elif node is not None:
        yield str(node)
