"""A file in a bucket, read by byte range through the disk cache."""

import threading
from collections.abc import Sequence
from concurrent.futures import Future

from adpviz.data.cache import disk_cache
from adpviz.data.s3 import Bucket
from adpviz.data.stores import Buffer, Range
from adpviz.errors import BadFile
from adpviz.memo import ARRAYS, MB
from adpviz.threads import parallel_map

#: A gap this small is cheaper to download than to ask around.
MAX_GAP = 8192
MAX_REQUEST = 8 * MB
PARALLEL_REQUESTS = 16
#: Asking for this much tells the file's size, and is the first thing that its reader wants anyway.
_FIRST_BYTES = 2**15

_in_flight: dict[str, Future[Buffer]] = {}
_lock = threading.Lock()


class RangedBytes:
    remote = True

    def __init__(self, bucket: Bucket, key: str, size: int = 0) -> None:
        self._bucket, self._key, self._size = bucket, key, size
        self._folder = f"{bucket.cache_folder}/ranges/{key.rpartition('/')[2]}"

    @property
    def size(self) -> int:
        if not self._size:
            self._size = int(bytes(ARRAYS.get(("size", self._folder), self._find_size)))
        return self._size

    def read(self, ranges: Sequence[Range]) -> Sequence[Buffer]:
        """Each range is downloaded once, however many threads want it."""
        size = self.size
        ranges = [(start, max(0, min(length, size - start))) for start, length in ranges]
        with _lock:
            ours = {part: Future[Buffer]() for part in ranges if self._entry(part) not in _in_flight}
            _in_flight.update((self._entry(part), result) for part, result in ours.items())
            wanted = [_in_flight[self._entry(part)] for part in ranges]
        try:
            for part, result in ours.items():
                if (kept := self._kept(self._entry(part)) if part[1] else b"") is not None:
                    result.set_result(kept)
            missing = [part for part, result in ours.items() if not result.done()]
            parallel_map(lambda group: self._download(group, ours), _neighbours(missing), PARALLEL_REQUESTS)
        except BaseException as error:
            for result in ours.values():
                if not result.done():
                    result.set_exception(error)
            raise
        finally:
            with _lock:
                for part in ours:
                    del _in_flight[self._entry(part)]
        return [result.result() for result in wanted]

    def _download(self, group: list[Range], results: dict[Range, Future[Buffer]]) -> None:
        first, stop = group[0][0], max(start + length for start, length in group)
        body, size = self._bucket.get_range(self._key, first, stop)
        if size != self._size:
            disk_cache().forget(f"{self._folder}/size")
            ARRAYS.forget(("size", self._folder))
            raise BadFile(self._key.rpartition("/")[2], "the file changed while it was being read")
        if first == 0:
            self._keep(f"{self._folder}/size", b"%d" % size)
        for start, length in group:
            part = memoryview(body)[start - first : start - first + length]
            self._keep(self._entry((start, length)), part)
            results[start, length].set_result(part)

    def _find_size(self) -> Buffer:
        if (text := self._kept(f"{self._folder}/size")) is None:
            head, self._size = self._bucket.get_range(self._key, 0, _FIRST_BYTES)
            self._keep(self._entry((0, len(head))), head)
            self._keep(f"{self._folder}/size", text := b"%d" % self._size)
        return text

    def _kept(self, entry: str) -> Buffer | None:
        kept = disk_cache().get(entry)
        return ARRAYS.peek(("range", entry)) if kept is None else kept

    def _keep(self, entry: str, content: Buffer) -> None:
        if not disk_cache().put(entry, content):
            ARRAYS.put(("range", entry), bytes(content))

    def _entry(self, part: Range) -> str:
        # With the size, so that parts of a file and of its replacement are never mixed.
        return f"{self._folder}/{part[0]}+{part[1]}-of-{self._size}"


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
