"""The URL table: each key's parser and writer. Defaults stay out of a link; no key names a path or host."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from urllib.parse import urlencode

from adpviz.analysis.composite import FIELDS
from adpviz.data.names import SECTORS
from adpviz.data.satellites import SAT_CHOICES
from adpviz.errors import BadValue
from adpviz.geo.places import parse_coordinates
from adpviz.products.adp_codes import CONFIDENCE, parse_qc
from adpviz.render.layers import BACKGROUNDS, SWITCHES
from adpviz.render.palettes import PALETTES
from adpviz.render.view import MOST_FRAMES, ZOOMS, View
from adpviz.times import iso, parse_time, span_end


class Key(NamedTuple):
    parse: Callable[[str], Any]
    write: Callable[[Any], str] = str


def one_of(choices: Iterable[str]) -> Key:
    allowed = tuple(choices)

    def parse(text: str) -> str:
        if text.lower() not in allowed:
            raise BadValue(f"{text[:40]!r} is not one of {', '.join(allowed)}")
        return text.lower()

    return Key(parse)


def some_of(choices: Iterable[str]) -> Key:
    allowed = tuple(choices)

    def parse(text: str) -> tuple[str, ...]:
        words = [] if text.lower() == "none" else text.split(",")
        chosen = {one_of(allowed).parse(word.strip()) for word in words}
        return tuple(word for word in allowed if word in chosen)

    return Key(parse, _listed)


def number(low: float, high: float, kind: type = float) -> Key:
    def parse(text: str) -> float:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        raise BadValue(f"{text[:40]!r} is not a {'whole ' * (kind is int)}number from {low:g} to {high:g}")

    return Key(parse, lambda value: f"{value:.10g}")


def duration(shortest: timedelta, longest: timedelta) -> Key:
    def parse(text: str) -> timedelta:
        match = re.fullmatch(r"(\d{1,9})([smhd])", text.lower(), re.ASCII)
        span = timedelta(seconds=int(match[1]) * _SECONDS[match[2]]) if match else None
        if span is None or not shortest <= span <= longest:
            raise BadValue(
                f"{text[:40]!r} is not a length of time from {_length(shortest)} to {_length(longest)}"
            )
        return span

    return Key(parse, _length)


def _length(span: timedelta) -> str:
    seconds = round(span.total_seconds())
    return next(f"{seconds // _SECONDS[unit]}{unit}" for unit in "hms" if seconds % _SECONDS[unit] == 0)


def _listed(words: tuple[str, ...]) -> str:
    return ",".join(words) or "none"


def _parse_flag(text: str) -> bool:
    return one_of(("0", "1", "false", "true")).parse(text) in ("1", "true")


def _parse_masks(text: str) -> tuple[str, ...]:
    if not text.replace(",", "").strip():  # A stray comma must not turn QC off.
        raise BadValue(f"{text[:40]!r} names no QC mask; use sun, view and glint, or none")
    return parse_qc(text)


def _parse_moment(text: str) -> datetime:
    # The "+" of a zone arrives as a space when a link is typed by hand.
    return parse_time(re.sub(r"(?<=:\d\d) (?=\d\d:\d\d$)", "+", text)).replace(microsecond=0)


_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400}
_FLAG = Key(_parse_flag, lambda value: str(int(value)))
_PLACE = Key(
    parse_coordinates, lambda place: ",".join(f"{part:.6f}".rstrip("0").rstrip(".") for part in place)
)
_QC = Key(_parse_masks, _listed)

KEYS = {
    "source": one_of(("noaa", "demo", "files")),
    "sat": one_of(SAT_CHOICES),
    "sector": one_of(SECTORS),
    "time": Key(_parse_moment, iso),
    "end": Key(
        lambda text: "now" if text.lower() == "now" else _parse_moment(text),
        lambda end: end if end == "now" else iso(end),
    ),
    "span": duration(timedelta(minutes=30), timedelta(hours=24)),
    "frames": number(2, MOST_FRAMES, int),
    "detections": one_of(("noaa", "recomputed")),
    "confidence": one_of(CONFIDENCE),
    "qc": _QC,
    "layers": some_of(SWITCHES),
    "background": one_of(BACKGROUNDS),
    "backdrop": one_of(("each", "one")),
    "opacity": number(0, 1),
    "palette": one_of(PALETTES),
    "unobserved": _FLAG,
    "excluded": _FLAG,
    "aod": one_of(CONFIDENCE),
    "fires": one_of(("operational", "all")),
    "origin": _PLACE,
    "launch": Key(_parse_moment, iso),
    "direction": one_of(("forward", "backward")),
    "composite": one_of(FIELDS),
    "since": Key(_parse_moment, iso),
    "until": Key(_parse_moment, iso),
    "center": _PLACE,
    "zoom": number(*ZOOMS),
    "probe": _PLACE,
    "play": _FLAG,
    "speed": number(1, 60),
    "rock": _FLAG,
    "kiosk": _FLAG,
    "compare": one_of(("none", "swipe", "sat", "time", "filter")),
    "swipe": number(0, 1),
    "lag": duration(timedelta(seconds=1), timedelta(days=7300)),
    "confidence2": one_of(CONFIDENCE),
    "qc2": _QC,
}


def read(query: Mapping[str, str]) -> tuple[View, dict[str, str]]:
    """A view, and what was wrong with each bad value. Those fall back on their defaults."""
    values, complaints = {}, {}
    for name, key in KEYS.items():
        if text := query.get(name, "").strip():
            try:
                values[name] = key.parse(text)
            except BadValue as error:
                complaints[name] = str(error)
    if "until" in values and "since" in values:
        values["until"] = span_end(query["until"], values["since"], values["until"])
    return View(**values), complaints


def read_strictly(query: Mapping[str, str]) -> View:
    view, complaints = read(query)
    for name, complaint in complaints.items():
        raise BadValue(f"{name}: {complaint}")
    return view


def texts(view: View) -> dict[str, str]:
    """Every key's value as text; empty where it is left to be worked out."""
    values = {name: getattr(view, name) for name in KEYS}
    return {name: "" if value in (None, "") else KEYS[name].write(value) for name, value in values.items()}


DEFAULTS = texts(View())


def write(view: View) -> str:
    return urlencode({name: text for name, text in texts(view).items() if text != DEFAULTS[name]}, safe=",:")
