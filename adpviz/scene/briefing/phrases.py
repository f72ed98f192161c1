"""Numbers, lists and local times as a forecaster writes them."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

#: A region's pixels add up to its area only to within this share.
SLIVER = 0.001
#: What a sentence calls a region that is no state or county.
THE_AREA = "the area"


def percent(share: float) -> str:
    """A share in whole percent. Some never rounds to none, nor most to all."""
    if 0 < share < 0.01:
        return "less than 1%"
    if 0.99 < share < 1 - SLIVER:
        return "over 99%"
    return f"{share:.0%}"


def area(km2: float) -> str:
    """An area to three figures, since its edges are only good to a pixel."""
    return "under 1 km²" if 0 < km2 < 1 else f"{float(f'{km2:.3g}'):,.0f} km²"


def listed(items: Sequence[str]) -> str:
    """Items as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def clock(time: datetime, zone: ZoneInfo, beside: datetime | None = None) -> str:
    """A local time such as "2:01 PM EDT", with its date if that is not the date of `beside`."""
    local = time.astimezone(zone)
    name = local.tzname() or ""
    # Some zones have no letters, only an offset.
    name = name if name.isalpha() else f"UTC{name}"
    words = f"{local.hour % 12 or 12}:{local.minute:02} {'AM' if local.hour < 12 else 'PM'} {name}"
    if beside and beside.astimezone(zone).date() != local.date():
        return f"{words} on {local:%B} {local.day}"
    return words


def date_and_clock(time: datetime, zone: ZoneInfo) -> str:
    """A time in full, such as "2:01 PM EDT Friday, August 1, 2025 (18:01 UTC)"."""
    local = time.astimezone(zone)
    words = f"{clock(time, zone)} {local:%A, %B} {local.day}, {local.year}"
    return words if zone.key == "UTC" else f"{words} ({time:%H:%M} UTC)"
