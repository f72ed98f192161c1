"""Results kept in memory: bounded in bytes, and made once however many threads ask."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, NamedTuple, TypeVar

from adpviz.need import Dropped, SharedNeed, is_dropped, working_for

T = TypeVar("T")

MB = 2**20
_OVERHEAD = 1024


class _Entry(NamedTuple):
    value: Any
    weight: int
    made: float


def weigh(value: Any) -> int:
    """Roughly the bytes that a value holds."""
    if hasattr(value, "nbytes"):
        return int(value.nbytes)
    if isinstance(value, bytes | bytearray | str):
        return len(value)
    if isinstance(value, tuple | list):
        return sum(weigh(part) + 64 for part in value)
    return 0


class Memo:
    """A least-recently-used store. Failures are shared with those waiting, and never kept."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.weight = 0
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._making: dict[Hashable, tuple[Future[Any], SharedNeed]] = {}
        self._lock = threading.RLock()

    def peek(self, key: Hashable, max_age: float = float("inf")) -> Any:
        """The value kept under a key, or None."""
        entry = self._fresh(key, max_age)
        return entry and entry.value

    def get(self, key: Hashable, make: Callable[[], T], max_age: float = float("inf")) -> T:
        """The value at a key, made if it is absent or over `max_age` seconds old."""
        while True:
            with self._lock:
                if entry := self._fresh(key, max_age):
                    return entry.value
                is_ours = key not in self._making
                if is_ours:
                    self._making[key] = (Future(), SharedNeed())
                result, need = self._making[key]
            if is_ours:
                self._make(key, make, result, need)
            else:
                need.join()
            try:
                return result.result()
            except Dropped:
                # It may have been dropped just before this caller came to want it.
                if is_dropped():
                    raise

    def _make(self, key: Hashable, make: Callable[[], T], result: Future[T], need: SharedNeed) -> None:
        try:
            with working_for(need):
                value = make()
            self.put(key, value)
        except BaseException as error:
            self._stop_making(key)
            result.set_exception(error)
        else:
            self._stop_making(key)
            result.set_result(value)

    def _stop_making(self, key: Hashable) -> None:
        with self._lock:
            del self._making[key]

    def put(self, key: Hashable, value: Any) -> None:
        """Keep a value, and drop others if the limit needs it."""
        entry = _Entry(value, weigh(value) + _OVERHEAD, time.monotonic())
        with self._lock:
            self.forget(key)
            self._entries[key] = entry
            self.weight += entry.weight
            while self.weight > self.limit and len(self._entries) > 1:
                self.forget(next(iter(self._entries)))

    def forget(self, key: Hashable) -> None:
        """Drop the value at a key, if there is one."""
        with self._lock:
            if entry := self._entries.pop(key, None):
                self.weight -= entry.weight

    def clear(self) -> None:
        """Drop every value."""
        with self._lock:
            self._entries.clear()
            self.weight = 0

    def _fresh(self, key: Hashable, max_age: float) -> _Entry | None:
        with self._lock:
            entry = self._entries.get(key)
            if entry is None or time.monotonic() - entry.made > max_age:
                return None
            self._entries.move_to_end(key)
            return entry


#: Decoded arrays and unpacked files, shared by every viewer of a process.
ARRAYS = Memo(600 * MB)
