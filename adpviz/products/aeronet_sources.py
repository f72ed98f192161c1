"""Finds the AERONET readings of some times: in the user's files, or else at NASA's web service."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from urllib.parse import urlencode

from adpviz.data import copies
from adpviz.data.cache import disk_cache
from adpviz.data.download import base_url, download
from adpviz.data.extras import Extra
from adpviz.errors import AdpvizError, BadFile, BadValue
from adpviz.memo import MB, Memo
from adpviz.products.aeronet import HALF_WINDOW, Site, merged
from adpviz.products.aeronet_text import LARGEST_FILE, read_sites
from adpviz.times import now, to_minute

SERVICE, _SERVICE_NAME = "https://aeronet.gsfc.nasa.gov", "NASA's AERONET service"
#: What the two satellites see, as far west as 180°.
_BOX = {"lat1": -80, "lon1": -180, "lat2": 80, "lon2": 10}
#: Sites report late. A copy fetched this long after its day began is kept for good.
SETTLED_AFTER = timedelta(days=7)
#: The wait before asking again for a day that is not over, for one that is not settled, and after a failure.
REFRESH_TODAY, REFRESH_RECENT, RETRY_AFTER = timedelta(minutes=15), timedelta(hours=3), timedelta(minutes=1)
_LARGEST_REPLY = 128 * MB
#: The service thinks before it sends anything.
_STALL_S = 60
_DAY = timedelta(days=1)

_kept = Memo(96 * MB)


@dataclass(frozen=True)
class Readings:
    """What came of looking in some files, or of asking for some days."""

    sites: Sequence[Site] = ()
    #: Files and days that could not be read or refreshed, each with the cause.
    faults: tuple[str, ...] = ()
    #: The files that were read, or the service.
    origins: tuple[str, ...] = ()
    #: When a copy was fetched that should have been refreshed since, and could not be.
    stale_since: datetime | None = None
    #: When to ask again.
    expires: datetime | None = None

    @property
    def nbytes(self) -> int:
        return sum(site.nbytes + 256 for site in self.sites)


def from_files(files: Sequence[Extra]) -> Readings:
    return _kept.get(
        ("files", *((file.key, file.label) for file in files)), lambda: _joined(map(_file, files))
    )


def from_service(
    times: Iterable[datetime], progress: Callable[[str, int, int], None] = lambda *_: None
) -> Readings:
    """One request for each UTC day that the times' windows touch."""
    try:
        service = service_url()
    except BadValue as error:
        return Readings(faults=(str(error),))
    days = days_near(times)
    parts: list[Readings] = []
    for done, day in enumerate(days):
        progress("Fetching AERONET days", done, len(days))
        key = (service, day, disk_cache().root)
        known = _kept.peek(key)
        if known and known.expires and known.expires <= now():
            _kept.forget(key)
        parts.append(_kept.get(key, partial(_day, service, day)))
    return parts[0] if len(parts) == 1 else _joined(parts)


def service_url() -> str:
    return base_url("ADPVIZ_AERONET_URL", SERVICE)


def days_near(times: Iterable[datetime]) -> list[date]:
    return sorted({(each + side).date() for each in times for side in (-HALF_WINDOW, HALF_WINDOW)})


def download_day(service: str, day: date) -> tuple[bytes, Sequence[Site]]:
    """It is read before anyone keeps it, because errors come as pages."""
    reply = download(_address(service, day), _SERVICE_NAME, _LARGEST_REPLY, _STALL_S)
    return reply, read_sites(_SERVICE_NAME, reply)


def _joined(each: Iterable[Readings]) -> Readings:
    parts = list(each)
    return Readings(
        merged(site for part in parts for site in part.sites),
        tuple(fault for part in parts for fault in part.faults),
        tuple(dict.fromkeys(origin for part in parts for origin in part.origins)),
        min((part.stale_since for part in parts if part.stale_since), default=None),
    )


def _file(file: Extra) -> Readings:
    try:
        store = file.store()
        if store.size > LARGEST_FILE:
            raise BadFile(file.label, f"the file is over {LARGEST_FILE // MB} MB; download a shorter span")
        sites = read_sites(file.label, bytes(store.read([(0, store.size)])[0]))
    except BadFile as error:
        return Readings(faults=(str(error),))
    return Readings(sites, origins=(file.label,))


def _day(service: str, day: date) -> Readings:
    asked, began = now(), datetime.combine(day, time(), UTC)
    if began > asked:
        return Readings(origins=(_SERVICE_NAME,), expires=began)
    key = copies.key_for("aeronet", service, f"{day:%Y%m%d}")

    def copy_of(fetched: datetime, sites: Sequence[Site]) -> Readings:
        wait = REFRESH_TODAY if fetched < began + _DAY else REFRESH_RECENT
        expires = None if fetched >= began + SETTLED_AFTER else fetched + wait
        return Readings(sites, origins=(_SERVICE_NAME,), expires=expires)

    copy = None
    if cached := copies.kept(key):
        fetched, packed = cached
        copy = copy_of(fetched, read_sites(_SERVICE_NAME, zlib.decompress(packed)))
        if copy.expires is None or fetched <= asked < copy.expires:
            return copy
    try:
        reply, sites = download_day(service, day)
    except AdpvizError as error:
        again = now() + RETRY_AFTER
        if copy is None:
            return Readings(faults=(f"no readings for {day}: {error}",), expires=again)
        fault = f"{error}; readings for {day} are from a copy of {to_minute(fetched)}"
        return replace(copy, faults=(fault,), stale_since=fetched, expires=again)
    copies.keep(key, asked, zlib.compress(reply, 1))
    return copy_of(asked, sites)


def _address(service: str, day: date) -> str:
    span = {
        name + suffix: value
        for suffix, edge in (("", day), ("2", day + _DAY))
        for name, value in (("year", edge.year), ("month", edge.month), ("day", edge.day), ("hour", 0))
    }
    query = span | _BOX | {"AOD15": 1, "AVG": 10, "if_no_html": 1}
    return f"{service}/cgi-bin/print_web_data_v3?{urlencode(query)}"
