"""GFS on NOAA's bucket: which run to take for each time, and single messages by its index."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from adpviz.data import grib
from adpviz.data.cache import disk_cache
from adpviz.data.s3 import Bucket
from adpviz.data.stores import Buffer
from adpviz.errors import BadFile, NotFound
from adpviz.memo import MB, Memo
from adpviz.threads import parallel_map
from adpviz.times import now, to_minute

BUCKET = "noaa-gfs-bdp-pds"
FIRST = datetime(2021, 1, 1, tzinfo=UTC)
STEP, CYCLE = timedelta(hours=3), timedelta(hours=6)
CONNECTIONS = 16
#: How long it is believed that a file is not there yet.
RECHECK_AFTER_S = 300.0
#: Files moved into atmos/ about now, so either place is tried for a day or two on each side.
_MOVED = datetime(2021, 3, 23, tzinfo=UTC)
_LONGEST_LEAD = timedelta(hours=384)
#: A cycle older than this has all been published.
_SETTLED = timedelta(hours=12)
#: How many cycles are tried for one time.
_CYCLES_TRIED = 10
_QUANTITIES = {"UGRD": "u", "VGRD": "v", "PRES": "sp"}
_LINE = re.compile(r"^[\d.]+:(\d{1,12}):d=\d+:([^:\n]*):([^:\n]*):", re.MULTILINE)
#: The index does not say where the last message ends.
_LONGEST_MESSAGE = 32 * MB

_indexes = Memo(8 * MB)


@dataclass(frozen=True)
class Message:
    bucket: Bucket
    key: str
    start: int
    stop: int
    header: grib.Header

    @property
    def name(self) -> str:
        return f"{self.key.partition('/')[0]}/{self.key.rpartition('/')[2]}"

    def field(self) -> bytes:
        """From the disk cache if it is there. What is not the field that the index promised is not kept."""
        for field in grib.fields(self.name, self.fetch()):
            if grib.header(self.name, field) == self.header:
                return field
        disk_cache().forget(self._entry)
        raise BadFile(self.name, "the file does not match its index")

    def fetch(self) -> Buffer:
        return disk_cache().fetch(self._entry, self._download)

    @property
    def _entry(self) -> str:
        return f"{self.bucket.cache_folder}/{self.name}-{self.start}"

    def _download(self) -> bytes:
        content, _ = self.bucket.get_range(self.key, self.start, self.stop)
        content = content[: int.from_bytes(content[8:16])]
        grib.fields(self.name, content)
        return content


def instants(start: datetime, end: datetime) -> tuple[datetime, ...]:
    """The times of GFS output that enclose a span."""
    first, last = _floor(min(start, end), STEP), max(start, end)
    return tuple(first + STEP * count for count in range(1 - (first - last) // STEP))


def find(bucket: Bucket, times: Sequence[datetime], levels: Sequence[float]) -> list[Message]:
    """Winds and surface pressure for each time that the bucket has, from the shortest lead."""
    if times[-1] < FIRST:
        raise NotFound("NOAA's bucket has no GFS winds before 2021. Local GRIB or netCDF winds can be used.")
    newest = _newest_cycle(bucket, times[-1])

    def at(time: datetime) -> list[Message]:
        files = (_index(bucket, cycle, time) for cycle in _cycles(min(time, newest)))
        return [
            message for message in next(filter(None, files), []) if message.header.level in (None, *levels)
        ]

    found = parallel_map(at, times, CONNECTIONS)
    # Where output is six-hourly, the span's ends need the times beyond them.
    beyond = [time for time, has in ((times[0] - STEP, found[0]), (times[-1] + STEP, found[-1])) if not has]
    if not any(found := found + parallel_map(at, beyond)):
        raise NotFound(f"NOAA's bucket has no GFS winds for {to_minute(times[0])}.")
    return [message for file in found for message in file]


def _newest_cycle(bucket: Bucket, last: datetime) -> datetime:
    """The newest that reaches `last`. One still being published would leave a seam in the forecast."""
    if now() - last > _SETTLED:
        return now()
    for cycle in _cycles(min(now(), last)):
        if now() - cycle > _SETTLED or _index(bucket, cycle, last):
            return cycle
    return now()


def _cycles(latest: datetime) -> Iterator[datetime]:
    cycles = (_floor(latest, CYCLE) - CYCLE * back for back in range(_CYCLES_TRIED))
    return (cycle for cycle in cycles if cycle >= FIRST)


def _floor(time: datetime, step: timedelta) -> datetime:
    return FIRST + (time - FIRST) // step * step


def _index(bucket: Bucket, cycle: datetime, time: datetime) -> list[Message]:
    """Empty if that file is not there."""

    def read() -> list[Message]:
        folders = ["atmos/", ""] if cycle >= _MOVED else ["", "atmos/"]
        for folder in folders[: 2 if abs(cycle - _MOVED) < timedelta(days=2) else 1]:
            lead = (time - cycle) // timedelta(hours=1)
            key = f"gfs.{cycle:%Y%m%d/%H}/{folder}gfs.t{cycle:%H}z.pgrb2.0p25.f{lead:03}"
            try:
                return list(_parse(bucket, key, cycle, time))
            except NotFound:
                continue
        return []

    return [] if time - cycle > _LONGEST_LEAD else _indexes.get((bucket, cycle, time), read, RECHECK_AFTER_S)


def _parse(bucket: Bucket, key: str, cycle: datetime, time: datetime) -> Iterator[Message]:
    def download() -> bytes:
        content = bucket.get(key + ".idx")
        if not _LINE.match(content.decode("latin-1")):
            raise BadFile(key.rpartition("/")[2] + ".idx", "this is not a GRIB index")
        return content

    entry = f"{bucket.cache_folder}/gfs.{cycle:%Y%m%d}/{key.rpartition('/')[2]}.idx"
    lines = _LINE.findall(str(disk_cache().fetch(entry, download), "latin-1"))
    starts = {int(start) for start, _, _ in lines}
    for start, name, surface in lines:
        level = re.fullmatch(r"(\d+) mb", surface)
        if (level and name in ("UGRD", "VGRD")) or (name, surface) == ("PRES", "surface"):
            stop = min(
                (later for later in starts if later > int(start)), default=int(start) + _LONGEST_MESSAGE
            )
            header = grib.Header(_QUANTITIES[name], float(level[1]) if level else None, time, cycle)
            yield Message(bucket, key, int(start), stop, header)
