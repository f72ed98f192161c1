"""The numbers and times in a table of monitors, as AirNow writes them and as people save them.

Each function raises ValueError with words that finish a sentence about the cell.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from unicodedata import normalize

from adpviz.products.aeronet.cells import seconds_of_day

_MISSING = frozenset(
    ("", "n/a", "na", "nan", "#n/a", "null", "none", "-", "--", "\N{EN DASH}", "\N{EM DASH}")
)
_FILL_VALUES = (-999, -9999)
_PLAIN = re.compile(r"[-.0-9]+")
_GROUPED = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_STAMP = re.compile(
    r"(?P<day>.+?)(?:(?:,? +|t)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?)"
    r" ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?)?)?"
)
_PLAIN_DAYS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")
_MONTH_FIRST, _DAY_FIRST = ("%m %d %Y", "%m %d %y"), ("%d %m %Y", "%d %m %y")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_NOT_A_TIME = "is not a time such as 2018-11-15T19:00Z"


def number(text: str, low: float, high: float, decimal_comma: bool = False) -> float | None:
    """None for an empty cell or a fill value."""
    try:
        value = float(_with_point(text, decimal_comma))
    except ValueError:
        if text.lower() in _MISSING:
            return None
        raise ValueError("is not a number") from None
    if value in _FILL_VALUES or text.lower() in _MISSING:
        return None
    if not low <= value <= high:
        raise ValueError(f"is not between {low:g} and {high:g}")
    return value


def _with_point(text: str, decimal_comma: bool) -> str:
    if not decimal_comma and _PLAIN.fullmatch(text):
        return text
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3})", "", normalize("NFKC", text).replace("\N{MINUS SIGN}", "-"))
    if decimal_comma:
        text = text.translate({ord(","): ".", ord("."): ","})
    return text.replace(",", "" if _GROUPED.fullmatch(text) else ".")


class Clock:
    """Reads the times of one table. All its dates together settle whether the month or the day is first."""

    def __init__(self, stamps: Iterable[str], named_day: date | None, is_from_airnow: bool) -> None:
        parts = [found for stamp in set(stamps) if (found := _STAMP.fullmatch(_tidy(stamp)))]
        self._has_times = any(part["clock"] for part in parts)
        days = {part["day"] for part in parts}
        # Nobody puts the month first between full stops.
        orders = (
            [_DAY_FIRST] if any("." in day for day in days if ":" not in day) else [_MONTH_FIRST, _DAY_FIRST]
        )
        read = {order: [one for day in days if (one := _day(day, order))] for order in orders}
        merit = {order: (len(found), named_day in found) for order, found in read.items()}
        best = [order for order in orders if merit[order] == max(merit.values())]
        self._orders = best[:1] if is_from_airnow else best
        self._known: dict[str, datetime] = {}

    def hour(self, stamp: str) -> datetime:
        """The start of the UTC hour that a time lies in. One without a zone is UTC."""
        if stamp not in self._known:
            self._known[stamp] = self._time(_tidy(stamp)).replace(minute=0, second=0, microsecond=0)
        return self._known[stamp]

    def _time(self, text: str) -> datetime:
        if re.fullmatch(r"[1-3]\d{9}(\d{3})?", text) and not text.startswith("20"):
            return datetime.fromtimestamp(int(text[:10]), UTC)
        if re.fullmatch(r"[3-6]\d{4}[.,]\d+|[3-6]\d{4}", text):
            return _SPREADSHEET_EPOCH + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
        if not (parts := _STAMP.fullmatch(text)):
            raise ValueError(_NOT_A_TIME)
        days = {_day(parts["day"], (*_PLAIN_DAYS, *order)) for order in self._orders}
        if len(days) > 1:
            raise ValueError("may have the day or the month first; write it as yyyy-mm-dd")
        if (day := days.pop()) is None:
            raise ValueError(_NOT_A_TIME)
        if not self._has_times:
            raise ValueError("has no time of day, and hourly values are needed")
        offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
        since_midnight = timedelta(seconds=seconds_of_day(parts["clock"] or "0:00"))
        midnight = datetime(day.year, day.month, day.day, tzinfo=UTC)
        return midnight + since_midnight + (offset if parts["sign"] == "-" else -offset)


def _tidy(stamp: str) -> str:
    return " ".join(stamp.lower().split())


def _day(text: str, forms: Iterable[str]) -> date | None:
    words = re.sub(r"[-/., ]+", " ", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text))
    for form in forms:
        with suppress(ValueError):
            day = datetime.strptime(words, form).replace(tzinfo=UTC).date()
            if 1990 <= day.year <= 2200:
                return day
    return None
