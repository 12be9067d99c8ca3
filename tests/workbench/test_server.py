"""The guards, tried on a workbench of our own on loopback."""

import http.client
import socket
from urllib.parse import quote, urlsplit

import pytest
from bench import served

import dynflow
from dynflow import limits

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ==",
}


class Server:
    def __init__(self, address, folder):
        parts = urlsplit(address)
        self.port, self.token, self.folder = parts.port, parts.query.partition("=")[2], folder

    def ask(self, path, method="GET", body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        connection.request(method, path.replace("TOKEN", self.token), body, headers)
        answer = connection.getresponse()
        answer.text = answer.read().decode() if answer.status != 101 else ""
        connection.close()
        return answer


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    root = tmp_path_factory.mktemp("server")
    (folder := root / "bench").mkdir()
    for place in (folder, root):
        dynflow.save(dynflow.scalar(1, u=0.1, unit="V"), place / "run")
    (folder / "link").symlink_to(root / "run")
    with served(folder) as address:
        yield Server(address, folder)


# One test, so that one server does for all of it whichever process runs it.
def test_the_guards(server, subtests):
    for check in (_token, _host, _origin, _reports, _uploads, _port):
        with subtests.test(check.__name__):
            check(server)


def _token(server):
    assert server.ask("/?token=TOKEN").getheader("Location") == f"/{server.token}/"
    page = server.ask("/TOKEN/")
    assert page.status == 200
    assert "default-src 'self'" in page.getheader("Content-Security-Policy")
    script = page.text.partition("/static/nicegui.js")[0].rpartition(server.token)[2]
    assert server.ask(f"/TOKEN{script}/static/nicegui.js").status == 200
    for path in ("/", "/?token=", "/?token=%C3%A4", "/TOKENx/", f"{script}/static/nicegui.js"):
        refused = server.ask(path)
        assert (refused.status, server.token in refused.text) == (403, False)
        assert "token" in refused.text
    assert server.ask("/upload?name=a.csv", "PUT", b"1").status == 403
    assert server.ask(f"/TOKEN{SOCKET}", **UPGRADE).status == 101
    assert server.ask(SOCKET, **UPGRADE).status == 403


def _host(server):
    assert server.ask("/TOKEN/", Host=f"localhost:{server.port}").status == 200
    for host in (f"example.org:{server.port}", "127.0.0.1", f"127.0.0.1.example.org:{server.port}"):
        assert server.ask("/TOKEN/", Host=host).status == 403
        assert server.ask(f"/TOKEN{SOCKET}", Host=host, **UPGRADE).status == 403


def _origin(server):
    own = f"http://127.0.0.1:{server.port}"
    assert server.ask(f"/TOKEN{SOCKET}", Origin=own, **UPGRADE).status == 101
    for origin in ("http://example.org", "null", f"http://127.0.0.1:{server.port + 1}"):
        assert server.ask("/TOKEN/upload?name=a.csv", "PUT", b"1", Origin=origin).status == 403
        assert server.ask(f"/TOKEN{SOCKET}", Origin=origin, **UPGRADE).status == 403
    assert not (server.folder / "a.csv").exists()


def _reports(server):
    report = server.ask("/TOKEN/report?run=run")
    assert report.text == (server.folder / "run/report.html").read_text("utf-8")
    assert report.getheader("Content-Security-Policy").startswith("sandbox;")
    for outside in ("../run", "link", str(server.folder.parent / "run")):
        refused = server.ask(f"/TOKEN/report?run={quote(outside)}")
        assert (refused.status, "outside the workbench's folder" in refused.text) == (403, True)


def _uploads(server):
    def put(name, body, **headers):
        return server.ask(f"/TOKEN/upload?name={quote(name)}", "PUT", body, **headers).text

    outside = server.folder.parent / "outside.csv"
    (server.folder / "dangling.csv").symlink_to(outside)
    assert put("../outside.csv", b"1") == put("..\\outside.csv", b"1") == '{"file":"outside.csv"}'
    assert put("outside.csv", b"2") == '{"file":"outside-2.csv"}'
    assert put("dangling.csv", b"3") == '{"file":"dangling-2.csv"}'
    assert (server.folder / "outside.csv").read_bytes() == b"1"
    assert not outside.exists()
    too_long = {"Content-Length": str(limits.UPLOAD_BYTES + 1)}
    assert "beyond the limit of 1024 MiB" in put("long.csv", None, **too_long)
    assert not [*server.folder.glob(".*"), *server.folder.glob("long*")]


def _port(server):
    """Another address of loopback could not be bound if it listened on all addresses."""
    socket.create_server(("127.0.0.2", server.port)).close()


def test_a_missing_folder_and_a_taken_port_are_refused(cli):
    assert "is not a folder" in cli("ui", "nowhere", status=2).output
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in cli("ui", "--port", taken.getsockname()[1], status=2).output
