"""A clicked place as the probe's card shows it."""

from typing import Any

from adpviz.analysis.probe import locate, probe
from adpviz.analysis.probe_words import state_of, verdict
from adpviz.data.scans import Scan
from adpviz.errors import BadValue, NotFound
from adpviz.geo.places import lat_lon_words, nearest_city
from adpviz.products.adp import AdpScan
from adpviz.render.layers import READERS
from adpviz.render.palettes import PALETTES
from adpviz.view import View

_TIER_PLACE = {"unrated": 0, "low": 0, "medium": 1, "high": 2}


def describe_probe(scan: Scan, view: View) -> dict[str, Any]:
    if view.probe is None:
        raise BadValue("probe: a latitude and longitude are needed")
    file = READERS[scan.name.product].open(scan)
    try:
        result = (
            probe(file, *view.probe, view.filter) if isinstance(file, AdpScan) else locate(file, *view.probe)
        )
    except NotFound as error:
        return {"outside": f"{error}."}
    city, km = nearest_city(result["lat"], result["lon"])
    card = {
        "result": result,
        "place": lat_lon_words(result["lat"], result["lon"]),
        "near": city.name if km < 4 else f"{km:,.0f} km from {city.name}",
        "pixel": file.grid.window(result["row"], result["col"], 1, 1).bounds,
        "findings": [],
    }
    if isinstance(file, AdpScan):
        card["findings"] = [_finding(result, kind, view) for kind in ("smoke", "dust")]
    return card


def _finding(result: dict[str, Any], kind: str, view: View) -> dict[str, Any]:
    state = state_of(result, kind)
    colour = getattr(PALETTES[view.palette], kind)[_TIER_PLACE[state]] if state in _TIER_PLACE else None
    return {"label": kind.title(), "text": verdict(result, kind), "state": state, "colour": colour}
