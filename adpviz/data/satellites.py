"""Which satellite was East or West, and when."""

from datetime import UTC, datetime
from typing import NamedTuple


class Slot(NamedTuple):
    longitude: float
    earlier: int
    handover: datetime
    later: int


SLOTS = {
    "east": Slot(-75.0, 16, datetime(2025, 4, 7, 15, tzinfo=UTC), 19),
    "west": Slot(-137.0, 17, datetime(2023, 1, 4, 18, tzinfo=UTC), 18),
}
SATELLITES = (16, 17, 18, 19)
SAT_CHOICES = (*SLOTS, *map(str, SATELLITES))


def slot_of(sat: int | str) -> str:
    if sat in SLOTS:
        return str(sat)
    return "west" if int(sat) in (SLOTS["west"].earlier, SLOTS["west"].later) else "east"


def opposite(sat: int | str) -> str:
    return "west" if slot_of(sat) == "east" else "east"


def satellites_for(sat: str, time: datetime) -> tuple[int, ...]:
    """The satellites that "east", "west" or a number can mean, the one on duty at that time first."""
    if sat not in SLOTS:
        return (int(sat),)
    slot = SLOTS[sat]
    return (slot.earlier, slot.later) if time < slot.handover else (slot.later, slot.earlier)


def satellite_label(satellite: int) -> str:
    return f"GOES-{satellite} {slot_of(satellite).title()}"
