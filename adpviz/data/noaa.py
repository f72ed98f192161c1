"""NOAA's public buckets."""

import time
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial

from adpviz.data import s3
from adpviz.data.cache import disk_cache
from adpviz.data.names import FileName, parse_name, product_folder
from adpviz.data.ranged import RangedBytes
from adpviz.data.s3 import Bucket, Listing
from adpviz.data.satellites import SATELLITES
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


class NoaaSource(Source):
    name = "noaa"
    label = "NOAA"

    def __init__(self) -> None:
        self.endpoint = s3.endpoint()
        self._listings = Memo(32 * MB)
        self._failure: tuple[float, str] | None = None

    def between(self, series: Series, start: datetime, end: datetime) -> list[Scan]:
        first = start.replace(minute=0, second=0, microsecond=0)
        count = int((min(end, now() + timedelta(hours=1)) - first) / timedelta(hours=1)) + 1
        hours = [first + timedelta(hours=step) for step in range(count)]
        if count > 48:
            days = {day for year in range(start.year, end.year + 1) for day in self.days(series, year)}
            hours = [hour for hour in hours if hour.date() in days]
        found = parallel_map(partial(self._hour, series), hours, threads=12)
        return in_order(scan for scans in found for scan in scans if start <= scan.start <= end)

    def newest(self, series: Series, before: datetime | None = None) -> Scan | None:
        limit = before or datetime.max.replace(tzinfo=UTC)
        for year in self._numbered(series, ""):
            for day in self._numbered(series, f"{year}/") if 2000 <= year <= limit.year else ():
                midnight = datetime(year, 1, 1, tzinfo=UTC) + timedelta(day - 1)
                for hour in self._numbered(series, f"{year}/{day:03}/") if midnight < limit else ():
                    begins = midnight + timedelta(hours=hour)
                    listed = self._hour(series, begins, polled=before is None) if begins < limit else []
                    if scans := in_order(scan for scan in listed if scan.start < limit):
                        return scans[-1]
        return None

    def days(self, series: Series, year: int) -> list[date]:
        return [date(year, 1, 1) + timedelta(day - 1) for day in reversed(self._numbered(series, f"{year}/"))]

    def find(self, scan_id: str) -> Scan:
        name = parse_name(scan_id)
        if name is None or str(name) != scan_id + ".nc" or name.satellite not in SATELLITES:
            raise NotFound("That is not the name of a NOAA file.")
        return self.scan(name, 0)

    def bucket(self, satellite: int) -> Bucket:
        return Bucket(f"noaa-goes{satellite}", self.endpoint)

    def scan(self, name: FileName, size: int) -> Scan:
        store = partial(_open, self.bucket(name.satellite), name, size)
        return Scan(self.name, str(name).removesuffix(".nc"), str(name), name, size, store)

    def try_again(self) -> None:
        self._failure = None

    def _numbered(self, series: Series, folder: str) -> list[int]:
        """Year, day or hour folders, the last first."""
        folders = self._list(series, folder, POLL_S).folders
        return sorted((int(name) for name in folders if name.isdecimal() and len(name) <= 4), reverse=True)

    def _hour(self, series: Series, hour: datetime, polled: bool = False) -> list[Scan]:
        settled = not polled and now() - hour > timedelta(hours=2)
        files = self._list(series, f"{hour:%Y/%j/%H}/", SETTLED_LISTING_S if settled else POLL_S).files
        named = ((parse_name(file), file, size) for file, size in files)
        scans = (self.scan(name, size) for name, file, size in named if name and str(name) == file)
        return [scan for scan in scans if scan.series == series]

    def _list(self, series: Series, folder: str, max_age: float) -> Listing:
        bucket, prefix = self.bucket(series.satellite), product_folder(series.product, series.sector) + folder

        def ask() -> Listing:
            if (failure := self._failure) and time.monotonic() - failure[0] < REST_AFTER_FAILURE_S:
                raise Unreachable(failure[1])
            try:
                return bucket.list(prefix)
            except Unreachable as error:
                self._failure = (time.monotonic(), str(error))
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
