"""Anonymous S3, with bounded retries."""

import hashlib
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode

from adpviz.errors import BadValue, NotFound, Unreachable

T = TypeVar("T")

#: The pauses between one attempt and the next.
BACKOFF_S = (0.2, 0.6, 1.5)
CONNECT_TIMEOUT_S = 3.0
#: How long a reply may stall, and how long a whole request may take.
STALL_TIMEOUT_S = 10.0
REQUEST_TIMEOUT_S = 120.0
#: No new attempt starts later than this after the first.
GIVE_UP_AFTER_S = 15.0

_URL = re.compile(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:(?P<port>\d{1,5}))?(/[\w./~%-]*)?", re.ASCII)


class Listing(NamedTuple):
    folders: list[str]
    #: File names and their sizes.
    files: list[tuple[str, int]]


def endpoint() -> str:
    url = os.environ.get("ADPVIZ_S3_ENDPOINT", "").strip().rstrip("/")
    match = _URL.fullmatch(url)
    if url and (match is None or int(match["port"] or 0) > 65535):
        raise BadValue(f"ADPVIZ_S3_ENDPOINT must be a URL such as http://127.0.0.1:9000, not {url[:60]!r}")
    return url


@dataclass(frozen=True)
class Bucket:
    name: str
    endpoint: str

    @property
    def cache_folder(self) -> str:
        """Keeps a mirror's files apart from NOAA's own."""
        mirror = "-" + hashlib.sha256(self.endpoint.encode()).hexdigest()[:8] if self.endpoint else ""
        return self.name + mirror

    def list(self, prefix: str) -> Listing:
        """One folder, all pages of it. A folder or bucket that does not exist is empty."""

        def attempt(store: Any) -> Any:
            found = store.list_with_delimiter(prefix)
            if not (found["common_prefixes"] or found["objects"]):
                self._confirm_empty(prefix)
            return found

        try:
            found = self._retrying(prefix, attempt)
        except NotFound:
            return Listing([], [])
        return Listing(
            sorted(_last_part(folder) for folder in found["common_prefixes"]),
            [(_last_part(item["path"]), item["size"]) for item in found["objects"]],
        )

    def get(self, key: str) -> bytes:
        return self._retrying(key, lambda store: _body(store.get(key)))

    def get_range(self, key: str, start: int, stop: int) -> tuple[bytes, int]:
        """Part of a file, and the size of the whole."""

        def attempt(store: Any) -> tuple[bytes, int]:
            try:
                reply = store.get(key, options={"range": (start, stop)})
            except Exception as error:
                if start == 0 and _status(str(error)) == 416:  # Only an empty file has no first byte.
                    return b"", 0
                raise
            size = reply.meta["size"]
            return _body(reply), size

        return self._retrying(key, attempt)

    def _confirm_empty(self, prefix: str) -> None:
        """obstore takes any page of markup for an empty listing, so look at the reply itself."""
        from obstore.store import HTTPStore

        root = f"{self.endpoint}/{self.name}" if self.endpoint else _public_address(self.name)
        query = urlencode({"list-type": 2, "prefix": prefix, "delimiter": "/", "max-keys": 1})
        raw = HTTPStore(
            f"{root}?{query}",
            client_options=_client_options(self.endpoint, STALL_TIMEOUT_S),
            retry_config={"max_retries": 0},
        )
        reply = bytes(raw.get("").bytes())
        if b"<ListBucketResult" not in reply or re.search(rb"<CommonPrefixes>|<Key>[^<]*[^/]</Key>", reply):
            raise OSError("InvalidListResponse")

    def _retrying(self, key: str, attempt: Callable[[Any], T]) -> T:
        from obstore.exceptions import BaseError

        store = _store(self.name, self.endpoint, STALL_TIMEOUT_S, os.getpid())
        began = time.monotonic()
        for pause in (*BACKOFF_S, None):
            try:
                return attempt(store)
            except (BaseError, OSError) as error:
                if isinstance(error, FileNotFoundError) or "NoSuchBucket" in str(error):
                    raise NotFound(f"{_last_part(key)} is not in NOAA's bucket {self.name}") from error
                refused = _status(str(error)) in (400, 401, 403)
                if refused or pause is None or time.monotonic() - began > GIVE_UP_AFTER_S:
                    raise Unreachable(f"NOAA is unreachable: {_cause(str(error))}") from error
                time.sleep(pause)
        raise AssertionError("the last attempt returns or raises")


@cache
def _store(bucket: str, url: str, stall_s: float, _process: int) -> Any:
    from obstore.store import S3Store

    # Whatever is not given here, obstore takes from the user's AWS_* variables.
    address = url or _public_address(bucket)
    overruled: Any = {"aws_endpoint_url_s3": address, "request_payer": False, "s3_express": False}
    return S3Store(
        bucket,
        region="us-east-1",
        skip_signature=True,
        endpoint=address,
        virtual_hosted_style_request=not url,
        client_options=_client_options(url, stall_s),
        retry_config={"max_retries": 0},
        **overruled,
    )


def _public_address(bucket: str) -> str:
    return f"https://{bucket}.s3.us-east-1.amazonaws.com"


def _client_options(url: str, stall_s: float) -> Any:
    return {
        "allow_http": url.startswith("http:"),
        "connect_timeout": timedelta(seconds=CONNECT_TIMEOUT_S),
        "read_timeout": timedelta(seconds=stall_s),
        "timeout": timedelta(seconds=REQUEST_TIMEOUT_S),
    }


def _body(reply: Any) -> bytes:
    start, stop = reply.range
    body = bytes(reply.bytes())
    if len(body) != stop - start:
        raise OSError("incomplete body")
    return body


def _status(message: str) -> int | None:
    status = re.search(r"status(?: code)?: (\d{3})", message)
    return int(status[1]) if status else None


def _cause(message: str) -> str:
    if status := _status(message):
        return f"the server answered {status}"
    message = re.sub(r"https?://\S+|retry_timeout", "", message)
    for pattern, cause in (
        ("timed? ?out", "the server did not answer in time"),
        ("dns", "its address could not be looked up"),
        ("refused", "the connection was refused"),
        ("certificate", "its certificate was not accepted"),
        ("NotPartial|InvalidListResponse|Header", "the reply was not from S3, but perhaps a sign-in page"),
        ("incomplete|body|end of file|reset", "the reply was cut short"),
    ):
        if re.search(pattern, message, re.IGNORECASE):
            return cause
    return "no connection could be made"


def _last_part(key: str) -> str:
    return key.rstrip("/").rpartition("/")[2]
