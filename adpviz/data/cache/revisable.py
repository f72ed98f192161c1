"""Downloads that their site may revise, kept in the cache with the time they were fetched."""

import hashlib
import struct
from datetime import UTC, datetime

from adpviz.data.cache.disk import disk_cache

_STAMP = struct.Struct("<d")


def key_for(kind: str, site: str, name: str) -> str:
    """A mirror's files are kept apart from the real site's."""
    return f"{kind}-{hashlib.sha256(site.encode()).hexdigest()[:8]}/{name}"


def keep(key: str, fetched: datetime, content: bytes) -> None:
    """Store a download with the time that it was fetched."""
    disk_cache().put(key, _STAMP.pack(fetched.timestamp()) + content)


def kept(key: str) -> tuple[datetime, bytes] | None:
    """When a stored download was fetched, and its content; None if there is none."""
    if (entry := disk_cache().get(key)) is None:
        return None
    return datetime.fromtimestamp(_STAMP.unpack_from(entry)[0], UTC), bytes(entry[_STAMP.size :])
