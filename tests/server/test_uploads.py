"""The upload route of the production server."""

import socket
from urllib.parse import urlsplit

import pytest

from tests.servers import PATIENCE, Server, wait_for
from tests.visitor import Visitor

MEGABYTE = bytes(range(250)) * 4000


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workspace")
    with Server(folder, workers=1, token="x", upload_limit="250MB") as running:
        yield running


class Upload:
    def __init__(self, server):
        self.http = Visitor(server.url, "x").http
        upload_id = self.http.post(f"{server.url}/upload").json()["id"]
        self.url = f"{server.url}/upload/{upload_id}"
        self.folder = server.workspace / "uploads" / upload_id / "files"

    def put(self, name, body):
        return self.http.put(self.url, params={"name": name}, data=body)

    def announce(self, length):
        """A connection that has promised `length` bytes and sent ten."""
        url = urlsplit(self.url)
        cookie = "; ".join(f"{name}={value}" for name, value in self.http.cookies.items())
        head = f"PUT {url.path}?name=a.csv HTTP/1.1\r\nHost: {url.netloc}\r\nCookie: {cookie}\r\n"
        connection = socket.create_connection((url.hostname, url.port), timeout=PATIENCE)
        connection.sendall(f"{head}Content-Length: {length}\r\n\r\n0123456789".encode())
        return connection


@pytest.fixture
def upload(server):
    return Upload(server)


def test_files_keep_their_names_folders_and_bytes(upload):
    name = "phy/Maus 45° #1.npy"
    assert upload.put(name, MEGABYTE).json() == {"name": name, "size": 10**6}
    assert upload.put("empty.txt", b"").json()["size"] == 0
    assert (upload.folder / name).read_bytes() == MEGABYTE
    assert "both a file and a folder" in upload.put("phy", b"x").json()["error"]
    assert "both a file and a folder" in upload.put("empty.txt/x", b"x").json()["error"]


def test_a_large_upload_streams_and_stops_at_the_limit(server, upload):
    def memory():
        return sum(worker.memory_info().rss for worker in server.processes()[0].children())

    def body(megabytes):
        for sent in range(megabytes):
            if sent % 20 == 0:
                peaks.append(memory())
            yield MEGABYTE

    server.wait_until_ready()
    before, peaks = memory(), []
    assert upload.put("large.nwb", body(249)).json()["size"] == 249 * 10**6
    assert max(peaks) - before < 100 * 10**6
    refusal = upload.put("more.nwb", iter([MEGABYTE, b"x"]))
    assert (refusal.status_code, "limit of 250 MB" in refusal.json()["error"]) == (413, True)
    assert [path.name for path in upload.folder.iterdir()] == ["large.nwb"]
    (upload.folder / "large.nwb").unlink()


def test_an_announced_excess_is_refused_before_it_is_sent(server, upload):
    ahead = upload.http.post(f"{server.url}/upload", params={"size": 10**12})
    assert "limit of 250 MB" in ahead.json()["error"]
    with upload.announce(10**12) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_broken_off_upload_leaves_no_file(upload):
    with upload.announce(1000):
        wait_for(lambda: list(upload.folder.iterdir()), "the upload to begin")
    wait_for(lambda: not list(upload.folder.iterdir()), "its removal")


@pytest.mark.parametrize("name", ["", "../x", "/x", "a/../../x", "..\\x", "a\0b", "x" * 300])
def test_a_name_cannot_leave_the_upload(upload, name):
    assert upload.put(name, b"x").status_code == 400
    names = {path.name.partition("-")[0] for path in upload.folder.parent.rglob("*")}
    assert names == {"files", "record.json", "of"}  # the last marks its owner


def test_nobody_writes_into_anothers_upload(server, upload):
    upload.http = Visitor(server.url, "x").http
    assert upload.put("a.csv", b"x").status_code == 400
    assert not list(upload.folder.iterdir())
