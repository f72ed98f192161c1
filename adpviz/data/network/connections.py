"""Pooled HTTP connections that use the system's proxy and certificate store."""

import os
import ssl
import urllib.request
from functools import cache
from urllib.parse import unquote

import truststore
import urllib3
from urllib3.connection import HTTPSConnection
from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

from adpviz.errors import Unreachable

#: Each rank of download may hold twenty, paused, and listings have their own.
_KEPT_FOR_EACH_HOST = 128


def pool_for(url: str) -> urllib3.PoolManager:
    """The connections by which an address is reached."""
    return _pool(_proxy(url), os.getpid())


def proxy_for(url: str) -> str:
    """The proxy on the way to an address, without its user name and password; empty if there is none."""
    proxy = _proxy(url)
    return str(proxy._replace(auth=None)) if proxy else ""


def certificates() -> str:
    """Which certificates are trusted, in words."""
    given = [name for name in ("SSL_CERT_FILE", "SSL_CERT_DIR") if os.environ.get(name)]
    return " and ".join(["the system's store", *given])


def _proxy(url: str) -> Url | None:
    # These two read the environment, and failing that the settings of Windows or macOS.
    proxies = urllib.request.getproxies()
    target = parse_url(url)
    address = proxies.get(target.scheme or "") or proxies.get("all")
    if not address or urllib.request.proxy_bypass(target.netloc or ""):
        return None
    remedy = "Set HTTPS_PROXY to an address such as http://proxy.example.org:8080."
    try:
        proxy = parse_url(address if "://" in address else f"http://{address}")
    except LocationParseError:
        # The address is left out, since it may hold a password.
        raise Unreachable("the proxy's address is not a URL", remedy) from None
    if proxy.scheme not in ("http", "https") or not proxy.host:
        raise Unreachable("the proxy is not an HTTP or HTTPS one", remedy)
    return Url(proxy.scheme, proxy.auth, proxy.host, proxy.port)


@cache
def _pool(proxy: Url | None, _process: int) -> urllib3.PoolManager:
    if proxy is None:
        pool = urllib3.PoolManager(maxsize=_KEPT_FOR_EACH_HOST)
    else:
        pool = urllib3.ProxyManager(
            str(proxy._replace(auth=None)),
            proxy_headers=urllib3.make_headers(proxy_basic_auth=unquote(proxy.auth or "") or None),
            maxsize=_KEPT_FOR_EACH_HOST,
        )
    pool.pool_classes_by_scheme = {"http": urllib3.HTTPConnectionPool, "https": _SystemTrustPool}
    return pool


def _system_trust() -> ssl.SSLContext:
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # On Windows and macOS, truststore would not look at these.
    file, folder = os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR")
    if file or folder:
        try:
            context.load_verify_locations(file or None, folder or None)
        except OSError:
            remedy = "Point SSL_CERT_FILE at a PEM file, or unset it."
            raise Unreachable("the certificates in SSL_CERT_FILE cannot be read", remedy) from None
    return context


class _SystemTrustConnection(HTTPSConnection):
    def connect(self) -> None:
        # One context each: truststore locks a context for a whole handshake, so sharing would queue them.
        self.ssl_context = _system_trust()
        if self.proxy and self.proxy.scheme == "https" and self.proxy_config:
            self.proxy_config = self.proxy_config._replace(ssl_context=_system_trust())
        super().connect()


class _SystemTrustPool(urllib3.HTTPSConnectionPool):
    ConnectionCls = _SystemTrustConnection
