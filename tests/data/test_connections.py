"""Proxies, certificates and slow connections."""

import base64
import socket
import ssl
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme

from adpviz.data.network import download as module
from adpviz.data.network.connections import proxy_for
from adpviz.data.network.download import download
from adpviz.data.network.s3 import Bucket
from adpviz.errors import Unreachable

AUTHORITY = trustme.CA()
LISTING = b"<ListBucketResult><CommonPrefixes><Prefix>2025/</Prefix></CommonPrefixes></ListBucketResult>"


class Site(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with suppress(OSError):
            super().handle()

    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", len(LISTING))
        self.end_headers()
        self.wfile.write(LISTING)

    def log_message(self, *_):
        pass


class SecureSite(Site):
    def handle(self):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        AUTHORITY.issue_cert("127.0.0.1").configure_cert(context)
        self.server.before_handshake()
        with suppress(OSError), context.wrap_socket(self.request.dup(), server_side=True) as secure:
            Site(secure, self.client_address, self.server)


class Proxy(Site):
    """Tunnels to this machine, for the user "ann" with the password "p@ss"."""

    def do_CONNECT(self):
        self.close_connection = True
        if self.headers["Proxy-Authorization"] != f"Basic {base64.b64encode(b'ann:p@ss').decode()}":
            self.send_error(407)
            return
        self.server.tunnels.append(self.path)
        with socket.create_connection(("127.0.0.1", int(self.path.rpartition(":")[2]))) as far:
            self.send_response(200)
            self.end_headers()
            threading.Thread(target=relay, args=(far, self.request), daemon=True).start()
            relay(self.request, far)


def relay(source, target):
    with suppress(OSError):
        while data := source.recv(2**16):
            target.sendall(data)


@contextmanager
def serving(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.tunnels, server.before_handshake = [], lambda: None
        server.address = f"127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(autouse=True)
def _plain_settings(monkeypatch):
    monkeypatch.setattr(module, "BACKOFF_S", ())
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)


@pytest.fixture
def secure(tmp_path, monkeypatch):
    AUTHORITY.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with serving(SecureSite) as server:
        server.url = f"https://{server.address}"
        yield server


def get(url):
    return download(url, "The site", 1000)


def test_a_certificate_is_checked(secure, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with pytest.raises(Unreachable, match="certificate was not accepted") as raised:
        get(secure.url)
    assert "SSL_CERT_FILE" in raised.value.remedy


def test_an_unreadable_certificate_file_is_named(secure, monkeypatch, tmp_path):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "absent.pem"))
    with pytest.raises(Unreachable, match="SSL_CERT_FILE cannot be read"):
        get(secure.url)


def test_handshakes_do_not_wait_for_each_other(secure):
    secure.before_handshake = threading.Barrier(4, timeout=5).wait
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(get, [secure.url] * 4)) == [LISTING] * 4


@pytest.mark.parametrize("setting", ["HTTPS_PROXY", "all_proxy", "the system's"])
def test_every_service_goes_through_the_proxy(secure, monkeypatch, setting):
    with serving(Proxy) as proxy:
        address = f"ann:p%40ss@{proxy.address}"
        if setting == "the system's":  # Where Python gives the settings of Windows and macOS.
            monkeypatch.setattr(urllib.request, "getproxies", lambda: {"https": address})
        else:
            monkeypatch.setenv(setting, f"http://{address}")
        assert Bucket("noaa-goes19", secure.url).list("").folders == ["2025"]
        assert get(secure.url) == LISTING
        assert set(proxy.tunnels) == {secure.address}
        assert proxy_for(secure.url) == f"http://{proxy.address}"


def test_no_proxy_is_honoured(secure, monkeypatch):
    monkeypatch.setenv("HTTPS_PROXY", "http://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert (get(secure.url), proxy_for(secure.url)) == (LISTING, "")


@pytest.mark.parametrize(
    ("address", "cause"),
    [
        ("http://ann:secret@{}", "the proxy wants a user name and password"),
        ("http://ann:secret@127.0.0.1:9", "the proxy cannot be reached"),
        ("socks5://ann:secret@{}", "not an HTTP or HTTPS one"),
        ("http://ann:secret@127.0.0.1:port", "not a URL"),
    ],
)
def test_a_proxy_s_trouble_is_named_without_its_password(secure, monkeypatch, address, cause):
    with serving(Proxy) as proxy, pytest.raises(Unreachable, match=cause) as raised:
        monkeypatch.setenv("HTTPS_PROXY", address.format(proxy.address))
        get(secure.url)
    assert "secret" not in f"{raised.value} {raised.value.remedy}"


@pytest.mark.slow
def test_a_name_with_eight_addresses_connects_at_a_600_ms_round_trip(monkeypatch):
    connect = socket.socket.connect

    def far_away(self, address):
        time.sleep(min(0.6, self.gettimeout()))
        if self.gettimeout() < 0.6:
            raise TimeoutError
        connect(self, address)

    with serving(Site) as site:
        # The first is dead, as one of a name's addresses may be.
        ports = [9, *[site.server_port] * 7]
        found = [(socket.AF_INET, socket.SOCK_STREAM, 6, "", ("127.0.0.1", port)) for port in ports]
        monkeypatch.setattr(socket, "getaddrinfo", lambda *_: found)
        monkeypatch.setattr(socket.socket, "connect", far_away)
        assert Bucket("noaa-goes19", f"http://localhost:{site.server_port}").list("").folders == ["2025"]
