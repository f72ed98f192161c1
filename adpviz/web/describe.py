"""Scenes and scans as the JSON that the browser draws from."""

import hashlib
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from adpviz.analysis import counts
from adpviz.data.satellites import SLOTS, slot_of
from adpviz.data.scans import Scan, Source
from adpviz.data.timeline import Frame, cadence
from adpviz.geo.angles import NIGHT_ZENITH, degrees
from adpviz.geo.grid import Grid, mesh
from adpviz.geo.outlines import Bounds
from adpviz.products.adp import AdpScan
from adpviz.render.emptiness import why_empty
from adpviz.render.headings import alteration, heading_of
from adpviz.render.layers import READERS, layers_of, legend_of
from adpviz.render.marks import Remark
from adpviz.render.scene import LARGE_DOWNLOAD, Pane, Scene
from adpviz.render.view import View
from adpviz.times import iso, now
from adpviz.web import url
from adpviz.web.notices import Notice, change, command, of_remark, scene_notices

#: Minutes after its start by which a scan's successor has normally reached the bucket.
_OVERDUE_MINUTES = {"fd": 35, "conus": 25, "m1": 15, "m2": 15}


def describe_scene(source: Source, view: View, scene: Scene) -> dict[str, Any]:
    if scene.end_dropped:  # An old loop must not be called live.
        view = replace(view, end=None)
    view = replace(
        view, **{key: getattr(scene.panes[0].view, key) for key in ("layers", "background", "detections")}
    )
    feed, download = scene.panes[0].feed, scene.imagery_bytes
    return {
        "revision": revision(source, view, scene),
        "values": url.texts(view) | {"source": source.name, "sat": feed.sat, "sector": feed.sector},
        "slot": slot_of(feed.sat),
        "now": now().timestamp(),
        "live": view.live,
        "offline": bool(scene.trouble),
        "overdueMinutes": _OVERDUE_MINUTES[feed.sector],
        "window": scene.window and [iso(end) for end in scene.window],
        "shown": scene.shown,
        "scanTimes": [scan.start.timestamp() for scan in scene.scans],
        "cadence": cadence(scene.scans).total_seconds() if scene.scans else 0,
        "downloadMegabytes": round(download / 1e6) if download > LARGE_DOWNLOAD else 0,
        "notices": scene_notices(source, view, scene),
        "panes": [_pane(source, pane) for pane in scene.panes],
    }


def revision(source: Source, view: View, scene: Scene) -> str:
    """Changes when a page should ask for its scene again."""
    files = [frame and _frame(frame, pane.view) for pane in scene.panes for frame in pane.frames]
    return hashlib.sha256(repr((files, scene_notices(source, view, scene))).encode()).hexdigest()[:16]


def _pane(source: Source, pane: Pane) -> dict[str, Any]:
    view, layers = pane.view, layers_of(pane.view)
    return {
        "source": source.name,
        "title": pane.title,
        "sat": pane.feed.sat,
        # For layers that have no scans, when there is no frame either.
        "time": "" if pane.frames or not view.time else iso(view.time),
        "longitude": SLOTS[slot_of(pane.feed.sat)].longitude,
        "filter": url.write(View(confidence=view.confidence, qc=view.qc, layers=view.kinds)),
        "filterLabel": str(view.filter),
        "layers": [
            {
                "name": layer.name,
                "label": layer.label,
                "role": layer.role,
                "product": layer.product,
                "query": url.write(layer.depends_on(view)),
                "missing": layer.missing,
                "offers": [part for part in ("marks", "remarks", "finding") if getattr(layer, part)],
            }
            for layer in layers
        ],
        "legend": [*map(asdict, legend_of(view, next(filter(None, pane.frames), None)))],
        "frames": [frame and _frame(frame, view) for frame in pane.frames],
    }


def _frame(frame: Frame, view: View) -> dict[str, Any]:
    return {
        "time": iso(frame.time),
        **heading_of(frame, view)._asdict(),
        "lead": frame.lead.name.product,
        "scans": {product: scan.id for product, scan in frame.scans.items()},
    }


def describe_scan(scan: Scan) -> dict[str, Any]:
    file = READERS[scan.name.product].open(scan)
    adp = file if isinstance(file, AdpScan) else None
    return {
        "time": None if scan.parts else iso(scan.start),
        "grid": describe_grid(file.grid),
        "algorithm": adp and adp.algorithm,
        "algorithm_inferred": adp and adp.algorithm_inferred,
        "warnings": file.warnings,
        "notes": file.notes,
        **asdict(file.provenance),
        "altered": alteration(file),
    }


def describe_grid(grid: Grid) -> dict[str, Any]:
    return {
        "longitude": grid.projection.longitude,
        "bounds": grid.bounds,
        "rows": grid.rows,
        "cols": grid.cols,
    }


def summarise(source: Source, scan: Scan, view: View, bounds: Bounds | None) -> dict[str, Any]:
    """Totals for the whole scan, and advice about the part of it in view."""
    adp, chosen = AdpScan.open(scan), view.filter
    remarks = why_empty(adp, view, bounds, source) if bounds else []
    return {
        "km2": {kind: round(sum(counts.areas(adp).by_tier(chosen, kind).values())) for kind in view.kinds},
        "night": _is_night(adp),
        "hides": counts.pixels(adp).hidden_by_each(chosen),
        "notices": [_with_every_offer(remark) for remark in remarks],
    }


def _with_every_offer(remark: Remark) -> Notice:
    notice = of_remark(remark)
    actions = [*notice["actions"], *(change(label, **keys) for label, keys in remark.alternatives)]
    if remark.command:
        actions.append(command(*remark.command))
    return notice | {"actions": actions}


def _is_night(adp: AdpScan) -> bool:
    """Over all of the scan. From the sun's position, which costs far less than reading the flags."""
    step = max(1, min(adp.grid.rows, adp.grid.cols) // 24)
    zenith = degrees(adp.angles(*mesh(*adp.grid.whole, step)).cos_sun)
    return bool(np.any(zenith > NIGHT_ZENITH) and not np.any(zenith <= NIGHT_ZENITH))
