"""The DANDI Archive as far as Subpop uses it, on loopback: its API, and on another port its store.

Routes, keys and statuses follow the archive's server source.
"""

import json
import re
import threading
import uuid
from dataclasses import dataclass, field
from fnmatch import fnmatch
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import h5py

VERSION, KEY = "0.220126.1855", "0123abcd"
CITATION = "Nobody, A. (2022) A made-up set <i>for tests</i> [Data set]. DANDI archive."


class Site(ThreadingHTTPServer):
    """`answer(path, query, headers)` gives a status, headers and a body. `seen` has each request.

    Each of `failures` replaces one answer: by a status, or with "cut" by half of the body.
    """

    def __init__(self, answer=lambda *request: (200, {}, b"")):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.answer, self.seen, self.failures, self.sent = answer, [], [], 0
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client may hang up on an answer that it does not want."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        site, link = self.server, urlsplit(self.path)
        site.seen.append((self.path, dict(self.headers)))
        failure = site.failures.pop(0) if site.failures else None
        status, headers, body = (failure, {"Retry-After": "0"}, b"")
        if not isinstance(failure, int):
            status, headers, body = site.answer(
                link.path, dict(parse_qsl(link.query)), self.headers
            )
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        if failure == "cut":
            body, self.close_connection = body[: len(body) // 2], True
        site.sent += len(body)
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@dataclass
class Dandiset:
    """`files` go by their paths in the set; None stands for a Zarr asset."""

    files: dict[str, Path | None]
    published: bool = True
    embargoed: bool = False
    ids: dict[str, str] = field(init=False)

    def __post_init__(self):
        self.ids = {path: str(uuid.uuid4()) for path in self.files}


class StandIn:
    """A signed link is good for `link_lasts` requests. Lists come `page_size` files at a time."""

    def __init__(self, sets):
        self.sets, self.links = sets, {}
        self.page_size, self.link_lasts, self.ignores_ranges = 2, 10**9, False
        self.api, self.store = Site(self._api), Site(self._store)
        self.url = self.next_base = f"{self.api.url}/api"
        self.store_base = self.store.url

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.api.close()
        self.store.close()

    def _api(self, route, query, headers):
        of_set = re.fullmatch(r"/api/dandisets/(\d+)/(?:versions/([^/]+)/(assets/)?)?", route)
        of_asset = re.fullmatch(r"/api/assets/([^/]+)/(download/)?", route)
        own, path = self._asset(of_asset[1]) if of_asset else (self.sets.get(of_set[1]), None)
        if own is None:
            return 404, {}, {"detail": "Not found."}
        if own.embargoed and (key := headers["Authorization"]) != f"token {KEY}":
            return 403 if key else 401, {}, {"detail": "No permission."}
        if of_asset:
            return self._about_asset(own, path, download=of_asset[2])
        if not of_set[2]:
            published = {"version": VERSION} if own.published else None
            latest = {"most_recent_published_version": published}
            return 200, {}, latest | {"draft_version": {"version": "draft"}}
        if of_set[2] not in ("draft", *[VERSION] * own.published):
            return 404, {}, {"detail": "Not found."}
        if of_set[3]:
            return 200, {}, self._page(own, route, query)
        return 200, {}, {"name": "A set", "license": ["spdx:CC-BY-4.0"], "citation": CITATION}

    def _asset(self, asset):
        found = ((one, p) for one in self.sets.values() for p, i in one.ids.items() if i == asset)
        return next(found, (None, None))

    def _about_asset(self, own, path, download):
        file = own.files[path]
        if not download:
            kind = "application/x-nwb" if file else "application/x-zarr"
            return 200, {}, {"path": path, "contentSize": _size(file), "encodingFormat": kind}
        if file is None:
            return 400, {}, "Unable to provide download link for zarr assets."
        self.links[signature := uuid.uuid4().hex] = self.link_lasts
        link = f"{self.store_base}/blobs/{own.ids[path]}?signature={signature}"
        return 302, {"Location": link}, b""

    def _page(self, own, route, query):
        paths = [
            path
            for path in sorted(own.files)
            if path.lower().startswith(query.get("path", "").lower())
            and fnmatch(path, query.get("glob", "*"))
        ]
        page, size = int(query.get("page", 1)), min(self.page_size, int(query["page_size"]))
        following = f"{self.next_base}{route[4:]}?{urlencode(query | {'page': page + 1})}"
        rows = [
            {"asset_id": own.ids[path], "path": path, "size": _size(own.files[path])}
            | {"zarr": None if own.files[path] else own.ids[path]}
            for path in paths[(page - 1) * size : page * size]
        ]
        more = {"next": following if page * size < len(paths) else None}
        return more | {"count": len(paths) if page == 1 else None, "results": rows}

    def _store(self, route, query, headers):
        signature = query.get("signature")
        if self.links.get(signature, 0) <= 0 or headers["Authorization"]:
            return 403, {}, b"<Error>Request has expired</Error>"
        self.links[signature] -= 1
        own, path = self._asset(route.rpartition("/")[2])
        file = own.files[path]
        if self.ignores_ranges:
            return 200, {}, file.read_bytes()
        first, last = map(int, headers["Range"].removeprefix("bytes=").split("-"))
        with file.open("rb") as stream:
            stream.seek(first)
            body = stream.read(last + 1 - first)
        return 206, {"Content-Range": f"bytes {first}-{first + len(body) - 1}/{_size(file)}"}, body


def _size(file):
    return file.stat().st_size if file else 10**9


def with_traces(source, target, size=2 * 10**9):
    """A copy of an NWB file with raw traces between its parts. They take no room on the disk."""
    with h5py.File(source) as original, h5py.File(target, "w") as copy:
        copy.attrs.update({"nwb_version": original.attrs["nwb_version"]})
        parts = [name for name in ("units", "intervals", "general") if name in original]
        for name in parts:
            shape = (size // len(parts) // 128 + 1, 64)
            traces = copy.create_dataset(
                f"acquisition/before_{name}/data", shape, "int16", fill_time="never"
            )
            traces[-1] = 1
            original.copy(name, copy, without_attrs=False)
    return target
