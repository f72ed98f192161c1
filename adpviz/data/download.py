"""A plain HTTP GET, bounded in time, attempts and size."""

import http.client
import os
import socket
import ssl
import time
import urllib.request
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit

from adpviz.data.s3 import BACKOFF_S, GIVE_UP_AFTER_S, REQUEST_TIMEOUT_S, STALL_TIMEOUT_S
from adpviz.errors import BadValue, NotFound, Unreachable
from adpviz.memo import MB

_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_CAUSES = (
    (TimeoutError, "the server did not answer in time"),
    (socket.gaierror, "its address could not be looked up"),
    (ConnectionRefusedError, "the connection was refused"),
    (ssl.SSLCertVerificationError, "its certificate was not accepted"),
    ((http.client.IncompleteRead, ConnectionResetError), "the reply was cut short"),
    (http.client.HTTPException, "the reply was not understood"),
)


def base_url(variable: str, default: str) -> str:
    """A service's address with no closing slash, unless an environment variable replaces it."""
    url = os.environ.get(variable, "").strip().rstrip("/") or default
    try:
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna")
        usable = parts.scheme in ("http", "https") and host and parts.port != 0 and "@" not in parts.netloc
    except ValueError:
        usable = False
    if not usable or not all("!" <= letter <= "~" and letter not in "?#" for letter in url):
        raise BadValue(f"{variable} must be a URL such as http://127.0.0.1:9000, not {url[:60]!r}")
    return url


def download(url: str, service: str, limit: int, stall_s: float = STALL_TIMEOUT_S) -> bytes:
    """A reply of at most `limit` bytes. Raises NotFound for a 404, and otherwise Unreachable."""
    began = time.monotonic()
    for pause in (*BACKOFF_S, None):
        try:
            return _attempt(url, service, limit, stall_s)
        except HTTPError as error:
            error.close()
            if error.code in (404, 410):
                raise NotFound(f"{service} has no such file") from error
            cause, final = f"the server answered {error.code}", error.code not in _WORTH_RETRYING
        except (OSError, ValueError, http.client.HTTPException) as error:
            reason = error.reason if isinstance(error, URLError) else error
            causes = (words for kind, words in _CAUSES if isinstance(reason, kind))
            cause = next(causes, "no connection could be made")
            final = isinstance(reason, ValueError)  # A bad certificate, or a redirection to nowhere.
        if final or pause is None or time.monotonic() - began > GIVE_UP_AFTER_S:
            break
        time.sleep(pause)
    raise Unreachable(f"{service} is unreachable: {cause}")


def _opener() -> urllib.request.OpenerDirector:
    """Honours the proxy variables, and follows redirections to HTTP and HTTPS only."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler(),
        urllib.request.HTTPHandler(),
        urllib.request.HTTPSHandler(),
        urllib.request.UnknownHandler(),
        urllib.request.HTTPRedirectHandler(),
        urllib.request.HTTPDefaultErrorHandler(),
        urllib.request.HTTPErrorProcessor(),
    ):
        opener.add_handler(handler)
    return opener


def _attempt(url: str, service: str, limit: int, stall_s: float) -> bytes:
    deadline = time.monotonic() + REQUEST_TIMEOUT_S
    request = urllib.request.Request(url, headers={"User-Agent": "adpviz"})
    body = bytearray()
    with _opener().open(request, timeout=stall_s) as reply:
        promised = reply.length or 0
        while max(promised, len(body)) <= limit:
            if not (part := reply.read1(2**16)):
                if len(body) < promised:
                    raise http.client.IncompleteRead(b"")
                return bytes(body)
            body += part
            if time.monotonic() > deadline:
                raise TimeoutError
    raise Unreachable(f"{service} sent more than the limit of {limit / MB:.3g} MB")
