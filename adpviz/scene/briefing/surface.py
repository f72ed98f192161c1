"""The sentences on what is at the ground: fires, and the monitors' PM2.5."""

import math
from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

from adpviz.analysis.briefing.fires import Fires
from adpviz.geo.counties import county_at
from adpviz.geo.places import lat_lon_words
from adpviz.products.airnow.monitors import Monitor
from adpviz.products.fire import LOW_END
from adpviz.scene.briefing.phrases import SLIVER, clock, listed, percent
from adpviz.words import counted

_MOST_NAMED = 3


def fire_sentence(fires: Fires, categories: str) -> str:
    """How many fire pixels there are and where the strongest is, or how far "none" can be trusted."""
    if not fires.pixels:
        if not fires.examined:
            return "Fires are unknown: none of the area could be examined for them."
        if fires.examined > 1 - SLIVER:
            return "No fires were detected."
        return f"No fires were detected; {percent(fires.examined)} of the area could be examined for them."
    strongest, count = fires.pixels[0], len(fires.pixels)
    noun = "fire hot spot" if categories == "operational" else "certain or possible fire hot spot"
    words = f"The satellite detected {counted(count, noun)}"
    if megawatts := sum(fire.power or 0 for fire in fires.pixels):
        is_whole = all(fire.power is not None and fire.category not in LOW_END for fire in fires.pixels)
        words += f" radiating {'about' if is_whole else 'at least'} {max(megawatts, 1):,.0f} MW"
    county = county_at(strongest.lat, strongest.lon)
    where = f"in {county}" if county else f"at {lat_lon_words(strongest.lat, strongest.lon)}"
    which = "" if count == 1 else ", the strongest" if megawatts else ", one of them"
    return f"{words}{which} {where}."


def monitor_sentence(monitors: Sequence[Monitor], time: datetime, zone: ZoneInfo) -> str:
    """The highest of a region's monitors, which are given highest first. `time` is the briefing's."""
    if not monitors:
        return "No PM2.5 monitor in the area reported, so conditions at the surface are unknown."
    highest, hour = monitors[:_MOST_NAMED], clock(monitors[0].time, zone, time)
    measures = {_measure(monitor) for monitor in highest}
    each = [_reading(monitor, with_measure=len(measures) > 1) for monitor in highest]
    what = f"{measures.pop()} PM2.5" if len(measures) == 1 else "PM2.5"
    if len(monitors) == 1:
        return f"At the area's one reporting monitor, {what} for the hour from {hour} was {each[0]}."
    count = counted(len(monitors), "reporting monitor")
    return f"Of {count}, the highest {what} readings for the hour from {hour} were {listed(each)}."


def _measure(monitor: Monitor) -> str:
    return "NowCast" if monitor.is_nowcast else "1-hour"


def _reading(monitor: Monitor, with_measure: bool) -> str:
    # One hour's value has no AQI of its own.
    category = monitor.category.name if monitor.is_nowcast else f"{monitor.category.name} range"
    about = f"{_measure(monitor)}, {category}" if with_measure else category
    # Cut as EPA does, so that the figure lies in its category.
    value = f"{math.floor(monitor.pm25 * 10 + 1e-6) / 10:,g}"
    return f"{value} µg/m³ at {monitor.name} ({about})"
