"""Finds the AERONET readings of some times: in the user's files, or else at NASA's web service."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta
from functools import partial
from urllib.parse import urlencode

from adpviz.data.cache import revisable
from adpviz.data.cache.disk import disk_cache
from adpviz.data.network.download import base_url, download
from adpviz.data.network.outages import with_advice
from adpviz.data.network.pacing import Pace, patiently
from adpviz.data.sources.ancillary import AncillaryFile
from adpviz.errors import AdpvizError, BadFile, BadValue, RateLimited
from adpviz.memo import MB, Memo
from adpviz.products.aeronet.readings import HALF_WINDOW, Site, merged
from adpviz.products.aeronet.text import LARGEST_FILE, read_sites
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
#: At most 9 requests in any minute. The service refuses more than about 10.
_BURST, _INTERVAL_S = 4, 11.0
#: Turns that a long job leaves, so that a viewer's request for one day is not held up by it.
_SPARED_FOR_VIEWERS = 1
#: How `progress` begins when it tells of a wait.
WAITING = "Waiting"
_DAY = timedelta(days=1)

#: What is being done, how many are done, and of how many.
Progress = Callable[[str, int, int], None]

_kept = Memo()
_paces: dict[str, Pace] = {}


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
    #: The rate limit that kept a day from being fetched.
    limit: RateLimited | None = None

    @property
    def nbytes(self) -> int:
        """Its size in memory, in bytes."""
        return sum(site.nbytes + 256 for site in self.sites)


def from_files(files: Sequence[AncillaryFile]) -> Readings:
    """The readings in the user's files, joined."""
    return _kept.get(
        ("files", *((file.key, file.label) for file in files)), lambda: _joined(map(_file, files))
    )


def from_service(times: Iterable[datetime], progress: Progress | None = None) -> Readings:
    """One request for each UTC day that the times' windows touch.

    With `progress` to tell, it waits for the service's rate limit. Without, it returns at once, and a
    fault says when a day that was held back will be asked for.
    """
    try:
        service = service_url()
    except BadValue as error:
        return Readings(faults=(str(error),))
    days = days_near(times)
    parts: list[Readings] = []
    for done, day in enumerate(days):
        if progress:
            progress("Fetching AERONET days", done, len(days))
            parts.append(_awaited_day(service, day, wait_reporter(progress, done, len(days))))
        else:
            parts.append(_shared_day(service, day))
    return parts[0] if len(parts) == 1 else _joined(parts)


def wait_reporter(progress: Progress, done: int, total: int) -> Callable[[int], None]:
    """A function that tells `progress` of a wait of so many seconds."""
    return lambda seconds: progress(f"{WAITING} {seconds} s for AERONET's rate limit", done, total)


def service_url() -> str:
    """The address of AERONET's web service, or of the mirror that ADPVIZ_AERONET_URL names."""
    return base_url("ADPVIZ_AERONET_URL", SERVICE)


def days_near(times: Iterable[datetime]) -> list[date]:
    """The UTC days that hold the readings around some times."""
    return sorted({(each + side).date() for each in times for side in (-HALF_WINDOW, HALF_WINDOW)})


def download_day(service: str, day: date, spare: int = 0) -> tuple[bytes, Sequence[Site]]:
    """A UTC day's reply and its sites. It is read before anyone keeps it, because errors come as pages."""
    reply = request_days(service, day, day, _BOX, spare)
    return reply, read_sites(_SERVICE_NAME, reply)


def request_days(service: str, first: date, last: date, box: Mapping[str, int], spare: int = 0) -> bytes:
    """The reply to one paced request. Raises RateLimited if it is too soon to ask."""
    pace = _paces.setdefault(service, Pace(_SERVICE_NAME, _BURST, _INTERVAL_S))
    with pace.turn(spare):
        return download(_address(service, first, last, box), _SERVICE_NAME, _LARGEST_REPLY, _STALL_S)


def _joined(each: Iterable[Readings]) -> Readings:
    parts = list(each)
    return Readings(
        merged(site for part in parts for site in part.sites),
        tuple(fault for part in parts for fault in part.faults),
        tuple(dict.fromkeys(origin for part in parts for origin in part.origins)),
        min((part.stale_since for part in parts if part.stale_since), default=None),
    )


def _file(file: AncillaryFile) -> Readings:
    try:
        store = file.store()
        if store.size > LARGEST_FILE:
            raise BadFile(file.label, f"the file is over {LARGEST_FILE // MB} MB; download a shorter span")
        sites = read_sites(file.label, bytes(store.read([(0, store.size)])[0]))
    except BadFile as error:
        return Readings(faults=(str(error),))
    return Readings(sites, origins=(file.label,))


def _shared_day(service: str, day: date, awaited: bool = False) -> Readings:
    """A day's readings, fetched once however many threads ask."""
    key = (service, day, disk_cache().root)
    if known := _kept.peek(key):
        expired = known.expires and known.expires <= now()
        if expired or (awaited and known.limit):
            _kept.forget(key)
    return _kept.get(key, partial(_day, service, day, _SPARED_FOR_VIEWERS if awaited else 0))


def _awaited_day(service: str, day: date, waiting: Callable[[int], None]) -> Readings:
    """A day's readings, after any wait. It waits outside the memo, where no viewer can join in."""
    readings = Readings()

    def ask() -> None:
        nonlocal readings
        readings = _shared_day(service, day, awaited=True)
        if readings.limit:
            raise readings.limit

    with suppress(RateLimited):  # The readings' fault tells of it.
        patiently(ask, waiting)
    return readings


def _day(service: str, day: date, spare: int) -> Readings:
    asked, began = now(), datetime.combine(day, time(), UTC)
    if began > asked:
        return Readings(origins=(_SERVICE_NAME,), expires=began)
    key = revisable.key_for("aeronet", service, f"{day:%Y%m%d}")

    def copy_of(fetched: datetime, sites: Sequence[Site]) -> Readings:
        wait = REFRESH_TODAY if fetched < began + _DAY else REFRESH_RECENT
        expires = None if fetched >= began + SETTLED_AFTER else fetched + wait
        return Readings(sites, origins=(_SERVICE_NAME,), expires=expires)

    copy = None
    if cached := revisable.kept(key):
        fetched, packed = cached
        copy = copy_of(fetched, read_sites(_SERVICE_NAME, zlib.decompress(packed)))
        if copy.expires is None or fetched <= asked < copy.expires:
            return copy
    try:
        reply, sites = download_day(service, day, spare)
    except AdpvizError as error:
        limit = error if isinstance(error, RateLimited) else None
        if limit:
            again = now() + timedelta(seconds=math.ceil(limit.retry_after_s or 0))
            cause = f"{error}. It will be asked again after {_clock(again)}"
        else:
            again = now() + RETRY_AFTER
            cause = with_advice(error)
        if copy is None:
            return Readings(faults=(f"no readings for {day}: {cause}",), expires=again, limit=limit)
        fault = f"readings for {day} are from a copy of {to_minute(fetched)}: {cause}"
        return replace(copy, faults=(fault,), stale_since=fetched, expires=again, limit=limit)
    revisable.keep(key, asked, zlib.compress(reply, 1))
    return copy_of(asked, sites)


def _clock(moment: datetime) -> str:
    return f"{moment:%H:%M:%S} UTC" if moment.date() == now().date() else to_minute(moment)


def _address(service: str, first: date, last: date, box: Mapping[str, int]) -> str:
    span = {
        name + suffix: value
        for suffix, edge in (("", first), ("2", last + _DAY))
        for name, value in (("year", edge.year), ("month", edge.month), ("day", edge.day), ("hour", 0))
    }
    query = {**span, **box, "AOD15": 1, "AVG": 10, "if_no_html": 1}
    return f"{service}/cgi-bin/print_web_data_v3?{urlencode(query)}"
