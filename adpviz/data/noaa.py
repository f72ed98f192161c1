"""NOAA's public buckets."""

import calendar
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from itertools import islice

from adpviz.data import s3
from adpviz.data.cache import disk_cache
from adpviz.data.extras import Extra
from adpviz.data.names import FileName, parse_name, product_folder
from adpviz.data.ranged import RangedBytes
from adpviz.data.s3 import Bucket, Listing
from adpviz.data.satellites import SATELLITES, satellites_for
from adpviz.data.scans import ListedSource, Scan, Series, Source, in_order
from adpviz.data.sniff import netcdf_kind
from adpviz.data.stores import ByteStore
from adpviz.errors import NotFound, Unreachable
from adpviz.memo import MB, Memo
from adpviz.threads import parallel_map
from adpviz.times import now

#: A listing serves every viewer for this long, so the bucket is polled once however many are watching.
POLL_S = 15.0
#: Hours that are over change rarely.
SETTLED_LISTING_S = 600.0
#: After a failure, viewers get the cached scans at once for this long.
REST_AFTER_FAILURE_S = 10.0
#: The mesoscale sectors share folders, so one that is idle could be sought through years of the other's.
MOST_HOURS_SEARCHED = 24
_HOUR, _DAY = timedelta(hours=1), timedelta(days=1)


class NoaaSource(Source):
    name = "noaa"
    label = "NOAA"

    def __init__(self) -> None:
        self.endpoint = s3.endpoint()
        #: The user's files, whose winds and polygons serve NOAA's scans too.
        self.beside: Source | None = None
        self._listings = Memo(32 * MB)
        self._failure: tuple[float, str] | None = None

    def between(self, series: Series, start: datetime, end: datetime) -> list[Scan]:
        start, end = start.astimezone(UTC), end.astimezone(UTC)
        last = min(end, now() + timedelta(hours=1))
        first = start.replace(minute=0, second=0, microsecond=0)
        if last - first < timedelta(hours=48):
            hours = [first + step * _HOUR for step in range((last - first) // _HOUR + 1)]
        else:
            years = [year for year in self._years(series) if first.year <= year <= last.year]
            days = [day for year in years for day in self._days(series, year) if first - _DAY < day <= last]
            listed = parallel_map(partial(self._hours, series), days, threads=12)
            hours = [hour for of_day in listed for hour in of_day if first <= hour <= last]
        found = parallel_map(partial(self._hour, series), hours, threads=12)
        return in_order(scan for scans in found for scan in scans if start <= scan.start <= end)

    def newest(self, series: Series, before: datetime | None = None) -> Scan | None:
        limit = before or datetime.max.replace(tzinfo=UTC)
        hours = islice(self._hours_before(series, limit), MOST_HOURS_SEARCHED)
        for searched, hour in enumerate(hours):
            listed = self._hour(series, hour, polled=before is None and not searched)
            if scans := in_order(scan for scan in listed if scan.start < limit):
                return scans[-1]
        return None

    def days(self, series: Series, year: int) -> list[date]:
        return sorted(day.date() for day in self._days(series, year))

    def find(self, scan_id: str) -> Scan:
        name = parse_name(scan_id)
        if name is None or str(name) != scan_id + ".nc" or name.satellite not in SATELLITES:
            raise NotFound("That is not the name of a NOAA file.")
        # Knowing the size saves imagery a round trip.
        listing = self._listings.peek((self.bucket(name.satellite), name.key.removesuffix(str(name))))
        return self.scan(name, dict(listing.files).get(str(name), 0) if listing else 0)

    def extras(self, kind: str) -> Sequence[Extra]:
        return self.beside.extras(kind) if self.beside else ()

    def bucket(self, satellite: int) -> Bucket:
        return Bucket(f"noaa-goes{satellite}", self.endpoint)

    def scan(self, name: FileName, size: int) -> Scan:
        store = partial(_open, self.bucket(name.satellite), name, size)
        return Scan(self.name, str(name).removesuffix(".nc"), str(name), name, size, store)

    def try_again(self) -> None:
        self._failure = None

    def rest(self, reason: str) -> None:
        """Fail at once for a while, instead of asking the buckets."""
        self._failure = (time.monotonic(), reason)

    def check(self) -> None:
        """Make the first listing of a live view, or raise Unreachable."""
        self._years(Series("ADP", satellites_for("east", now())[0], "conus"))

    def _hours_before(self, series: Series, limit: datetime) -> Iterator[datetime]:
        """Hour folders, the last first, listed only as they are wanted."""
        for year in self._years(series):
            for day in self._days(series, year) if year <= limit.astimezone(UTC).year else ():
                if day < limit:
                    yield from (hour for hour in self._hours(series, day) if hour < limit)

    def _years(self, series: Series) -> list[int]:
        return self._numbered(series, "", "{}", range(2000, 2201))

    def _days(self, series: Series, year: int) -> list[datetime]:
        numbers = self._numbered(series, f"{year}/", "{:03}", range(1, 366 + calendar.isleap(year)))
        return [datetime(year, 1, 1, tzinfo=UTC) + (number - 1) * _DAY for number in numbers]

    def _hours(self, series: Series, day: datetime) -> list[datetime]:
        return [day + n * _HOUR for n in self._numbered(series, f"{day:%Y/%j}/", "{:02}", range(24))]

    def _numbered(self, series: Series, folder: str, style: str, possible: range) -> list[int]:
        """Year, day or hour folders, the last first."""
        folders = set(self._list(series, folder, POLL_S).folders)
        return [number for number in reversed(possible) if style.format(number) in folders]

    def _hour(self, series: Series, hour: datetime, polled: bool = False) -> list[Scan]:
        settled = not polled and now() - hour > timedelta(hours=2)
        files = self._list(series, f"{hour:%Y/%j/%H}/", SETTLED_LISTING_S if settled else POLL_S).files
        named = ((parse_name(file), file, size) for file, size in files)
        scans = (self.scan(name, size) for name, file, size in named if name and str(name) == file)
        return [scan for scan in scans if scan.series == series]

    def _list(self, series: Series, folder: str, max_age: float) -> Listing:
        bucket, prefix = self.bucket(series.satellite), product_folder(series.product, series.sector) + folder

        # Checked first, so that nobody joins the wait for a listing that has stalled.
        if (failure := self._failure) and time.monotonic() - failure[0] < REST_AFTER_FAILURE_S:
            if (known := self._listings.peek((bucket, prefix), max_age)) is None:
                raise Unreachable(failure[1])
            return known

        def ask() -> Listing:
            try:
                return bucket.list(prefix)
            except Unreachable as error:
                self.rest(str(error))
                raise

        return self._listings.get((bucket, prefix), ask, max_age)


class CachedNoaa(ListedSource):
    """The scans from NOAA that are in the disk cache, for when the buckets cannot be listed."""

    name = NoaaSource.name
    label = NoaaSource.label

    def __init__(self, noaa: NoaaSource) -> None:
        self._noaa = noaa
        self._scans = []
        for satellite in SATELLITES:
            folder = noaa.bucket(satellite).cache_folder
            partly = (path.name for path in (disk_cache().root / folder / "ranges").glob("*.nc"))
            names = map(parse_name, [*disk_cache().names(folder), *partly])
            self._scans += [noaa.scan(name, 0) for name in names if name]

    def scans(self, series: Series) -> Sequence[Scan]:
        return in_order(scan for scan in self._scans if scan.series == series)

    def find(self, scan_id: str) -> Scan:
        return self._noaa.find(scan_id)

    def extras(self, kind: str) -> Sequence[Extra]:
        return self._noaa.extras(kind)

    def holdings(self) -> list[Series]:
        return sorted({scan.series for scan in self._scans})


def _open(bucket: Bucket, name: FileName, size: int) -> ByteStore:
    if name.product == "MCMIP":
        return RangedBytes(bucket, name.key, size)

    def download() -> bytes:
        content = bucket.get(name.key)
        netcdf_kind(str(name), content[:512], len(content))  # A proxy's error page must not be cached.
        return content

    return disk_cache().store(f"{bucket.cache_folder}/{name}", download)
