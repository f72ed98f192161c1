"""Who is waiting for a piece of work, so that its downloads can be ranked, measured and dropped.

A request or command does its work under a `Need`. Work that several of them share runs under a `SharedNeed`,
which is as urgent as its most urgent waiter and is dropped only when the last of them leaves.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeVar

N = TypeVar("N", bound="Need")


class Urgency(IntEnum):
    """How soon a result is wanted. Lower is sooner."""

    #: Somebody is looking at the place where the result will go.
    SCREEN = 0
    #: A loop's other frames, or a long job.
    AHEAD = 1
    #: Nobody waits for it any more.
    DROPPED = 2


class Dropped(BaseException):
    """Ends a download that nobody waits for. No handler for a bad file can swallow it."""


@dataclass(eq=False)
class Meter:
    """The bytes of one download. `total` is 0 until it is known."""

    total: int = 0
    done: int = 0
    ended: bool = False
    #: Whether it stands for downloads whose sizes are still being found out.
    open_ended: bool = False


class Need:
    """One waiter's interest in some work."""

    def __init__(self, urgency: Urgency = Urgency.SCREEN) -> None:
        self._urgency = urgency
        self._meters: set[Meter] = set()

    @property
    def urgency(self) -> Urgency:
        """How soon its result is wanted."""
        return self._urgency

    def change(self, urgency: Urgency) -> None:
        """Make it more or less urgent."""
        self._urgency = urgency

    @property
    def meters(self) -> set[Meter]:
        """Every download made for it so far."""
        with _lock:
            return set(self._meters)

    @property
    def is_downloading(self) -> bool:
        """Whether any of its downloads is under way."""
        return any(not meter.ended for meter in self.meters)

    def count(self, meter: Meter) -> None:
        """Count a download as one of its own."""
        with _lock:
            self._meters.add(meter)


class SharedNeed(Need):
    """The interest of all who wait for one piece of work, beginning with the caller."""

    def __init__(self) -> None:
        super().__init__()
        self._waiters = [current_need()]

    @property
    def urgency(self) -> Urgency:
        """The urgency of its most urgent waiter."""
        return min(waiter.urgency for waiter in self._waiters)

    def join(self) -> None:
        """Add the caller to the waiters."""
        waiter = current_need()
        with _lock:
            if waiter not in self._waiters:
                self._waiters = [*self._waiters, waiter]
            for meter in self._meters:
                waiter.count(meter)

    def count(self, meter: Meter) -> None:
        """Count a download as its own, and as each waiter's."""
        with _lock:
            if meter not in self._meters:
                self._meters.add(meter)
                for waiter in self._waiters:
                    waiter.count(meter)


_lock = threading.RLock()
_current: ContextVar[Need | None] = ContextVar("need", default=None)


def current_need() -> Need:
    """The need that this thread works for. Work that names none is urgent, and is never dropped."""
    return _current.get() or Need()


def is_dropped() -> bool:
    """Whether nobody waits any longer for the work in hand."""
    return current_need().urgency is Urgency.DROPPED


@contextmanager
def working_for(need: N) -> Iterator[N]:
    """Make a need the current one while the block runs."""
    token = _current.set(need)
    try:
        yield need
    finally:
        _current.reset(token)


@contextmanager
def exploring() -> Iterator[None]:
    """Mark work that finds out what else must be downloaded, so that no total is promised meanwhile."""
    meter = Meter(open_ended=True)
    current_need().count(meter)
    try:
        yield
    finally:
        meter.ended = True
