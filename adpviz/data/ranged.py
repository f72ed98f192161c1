"""A file in a bucket, read by byte range through the disk cache."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future

from adpviz.data.cache import disk_cache
from adpviz.data.s3 import Bucket
from adpviz.data.stores import Buffer, Range
from adpviz.memo import MB
from adpviz.threads import parallel_map

#: A gap this small is cheaper to download than to ask around.
MAX_GAP = 8192
MAX_REQUEST = 8 * MB
PARALLEL_REQUESTS = 16


class RangedBytes:
    remote = True

    def __init__(self, bucket: Bucket, key: str, size: int = 0) -> None:
        self._bucket, self._key, self._size = bucket, key, size
        self._folder = f"{bucket.cache_folder}/ranges/{key.rpartition('/')[2]}"
        self._in_flight: dict[Range, Future[Buffer]] = {}
        self._lock = threading.Lock()

    @property
    def size(self) -> int:
        if not self._size:
            text = disk_cache().fetch(f"{self._folder}/size", lambda: b"%d" % self._ask_size())
            self._size = int(bytes(text))
        return self._size

    def read(self, ranges: Sequence[Range]) -> Sequence[Buffer]:
        """Each range is downloaded once, however many threads want it."""
        with self._lock:
            ours = {part: Future[Buffer]() for part in ranges if part not in self._in_flight}
            self._in_flight.update(ours)
            wanted = [self._in_flight[part] for part in ranges]
        try:
            for part, result in ours.items():
                if (kept := disk_cache().get(self._entry(part))) is not None:
                    result.set_result(kept)
            missing = [part for part, result in ours.items() if not result.done()]
            parallel_map(lambda group: self._download(group, ours), _neighbours(missing), PARALLEL_REQUESTS)
        except BaseException as error:
            for result in ours.values():
                if not result.done():
                    result.set_exception(error)
            raise
        finally:
            with self._lock:
                for part in ours:
                    del self._in_flight[part]
        return [result.result() for result in wanted]

    def _download(self, group: list[Range], results: dict[Range, Future[Buffer]]) -> None:
        first, stop = group[0][0], max(start + length for start, length in group)
        body, self._size = self._bucket.get_range(self._key, first, stop)
        if first == 0:
            disk_cache().put(f"{self._folder}/size", b"%d" % self._size)
        for start, length in group:
            part = memoryview(body)[start - first : start - first + length]
            disk_cache().put(self._entry((start, length)), part)
            results[start, length].set_result(part)

    def _ask_size(self) -> int:
        return self._bucket.get_range(self._key, 0, 1)[1]

    def _entry(self, part: Range) -> str:
        return f"{self._folder}/{part[0]}+{part[1]}"


def _neighbours(ranges: list[Range]) -> list[list[Range]]:
    """Group ranges that one request can cover."""
    groups: list[list[Range]] = []
    for start, length in sorted(ranges):
        if (
            groups
            and start - sum(groups[-1][-1]) <= MAX_GAP
            and start + length - groups[-1][0][0] <= MAX_REQUEST
        ):
            groups[-1].append((start, length))
        else:
            groups.append([(start, length)])
    return groups
