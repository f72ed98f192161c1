"""What the page tells the viewer, and the next step it offers."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from adpviz.analysis.counts import Tally
from adpviz.data.cache import disk_cache
from adpviz.data.names import SECTORS
from adpviz.data.outages import CHECK_ADVICE
from adpviz.data.satellites import SLOTS, opposite, slot_of
from adpviz.data.scans import Source
from adpviz.geo.angles import QC_ZENITH, Angles, degrees
from adpviz.geo.grid import Grid, Projection
from adpviz.geo.outlines import Bounds
from adpviz.products.adp import AdpScan, Detections
from adpviz.products.adp_codes import QC_BITS, UNOBSERVED_BITS, Reason, qc_of, reason_of
from adpviz.render.layers import products_of
from adpviz.render.marks import Remark
from adpviz.render.scene import Scene
from adpviz.render.view import View
from adpviz.times import to_minute

Notice = dict[str, Any]

_MOST_PROBLEMS = 50
#: Of an imagery file's bands.
_RECOMPUTING_SHARE = 10 / 16


def notice(level: str, text: str, *actions: dict[str, Any]) -> Notice:
    """Level "info", "warning" or "error"."""
    return {"level": level, "text": text, "actions": actions}


def change(label: str, **values: str) -> dict[str, Any]:
    """A button that sets URL keys."""
    return {"label": label, "set": values}


def of_remark(remark: Remark) -> Notice:
    offers = [change(remark.offer[0], **remark.offer[1])] if remark.offer else []
    return notice(remark.level, remark.text, *offers)


def command(label: str, name: str) -> dict[str, Any]:
    """A button for something the page knows by name."""
    return {"label": label, "command": name}


def scene_notices(source: Source, view: View, scene: Scene) -> list[Notice]:
    found = []
    if scene.trouble:
        shown = (
            "Showing cached scans, which may be out of date."
            if scene.frames
            else "No scan of this is cached."
        )
        found.append(notice("error", f"{scene.trouble}. {shown} {CHECK_ADVICE}.", command("Retry", "retry")))
    elif not scene.frames:
        found.append(_nothing_to_show(view, scene))
    for line in scene.unlisted:
        found.append(notice("warning", f"{line}. {CHECK_ADVICE}.", command("Retry", "retry")))
    found += _about_recomputing(scene)
    problems = source.problems()
    if len(problems) == 1:
        found.append(notice("warning", f"Skipped {problems[0]}"))
    elif problems:
        details = [*problems[:_MOST_PROBLEMS], *["…"] * (len(problems) > _MOST_PROBLEMS)]
        found.append(notice("warning", f"{len(problems):,} files were skipped.") | {"details": details})
    if trouble := disk_cache().trouble:
        found.append(notice("warning", trouble))
    return found


def _about_recomputing(scene: Scene) -> list[Notice]:
    view, frames = scene.panes[0].view, scene.frames
    if frames and view.kinds and frames[scene.shown].scans.keys() & {"ADP", "MCMIP"} == {"MCMIP"}:
        text = "NOAA's published tests can be run on daytime imagery. The result is not NOAA's product."
        return [notice("info", text, change("Recompute", detections="recomputed"))]
    if (
        frames
        and scene.panes[0].feed.source.name == "noaa"
        and (view.detections == "recomputed" or "agreement" in view.layers)
    ):
        sizes = (scan.size for frame in frames for product, scan in frame.scans.items() if product == "MCMIP")
        each = _RECOMPUTING_SHARE * max(sizes, default=frames[0].lead.size) / 1e6
        loop = each * len(frames)
        text = f"Recomputing downloads about {each:,.0f} MB a scan, and {loop:,.0f} MB for the loop."
        return [notice("info", text)] * (loop > 20)
    return []


def _nothing_to_show(view: View, scene: Scene) -> Notice:
    pane, held = scene.panes[0], scene.panes[0].feed.source.holdings()
    usable = [series for series in held or () if series.product in products_of(view)]
    if held is not None and not usable:
        return notice("warning", "No usable GOES files were found. Files that you add will appear here.")
    has_feed = held is None or any(
        series.sector == pane.feed.sector
        and pane.feed.sat in (str(series.satellite), slot_of(series.satellite))
        for series in usable
    )
    time = view.time or view.end
    if has_feed and isinstance(time, datetime):
        steps = (
            command("Earlier scan", "earlier"),
            command("Later scan", "later"),
            change("Newest", time="", end=""),
        )
        return notice("warning", f"{pane.title} has no scan near {to_minute(time)}.", *steps)
    others = sorted({(slot_of(series.satellite), series.sector) for series in usable})[:4]
    offers = (
        change(f"{sat.title()} {SECTORS[sector]}", sat=sat, sector=sector, time="", end="")
        for sat, sector in others
    )
    return notice("warning", f"There are no files for {pane.title}.", *offers)


def view_notices(scan: AdpScan, view: View, bounds: Bounds, source: Source) -> list[Notice]:
    """Why the part of a scan that is in view looks as empty as it does."""
    rows, cols = scan.grid.slices(bounds)
    if rows.start >= rows.stop or cols.start >= cols.stop:
        return [notice("info", "This scan lies outside the view.", command("Go to the scan", "fit"))]
    step = 4 if max(rows.stop - rows.start, cols.stop - cols.start) < 1500 else 16
    down, across = (slice(span.start // step * step, span.stop) for span in (rows, cols))
    ground = scan.shared_ground(down, across, step)
    ground = ground[reason_of(ground) != Reason.SPACE]
    if not view.kinds or not ground.size:
        return []
    if np.mean(reason_of(ground) == Reason.NIGHT) > 0.9:
        text = "It is night here. Smoke and dust are detected only by day."
        return [notice("info", text, command("Last daylight scan", "daylight"))]
    found, chosen = scan.detections.within(rows, cols), view.filter
    tally, unmasked = Tally.of(found), replace(chosen, qc=())
    kept, before = tally.kept(chosen), tally.kept(unmasked)
    if kept < before / 2:
        share = "all" if not kept else f"{min(1 - kept / before, 0.99):.0%} of the"
        hidden = found.where(unmasked.keeps[found.codes] & ~chosen.keeps[found.codes])
        offers = [change("Show them", qc="none"), *_better_satellite(scan, hidden, source)]
        return [notice("warning", f"QC hides {share} {before:,} detections in view.", *offers)]
    if kept:
        return []
    if lower := tally.kept(replace(chosen, confidence="all")):
        text = f"All {lower:,} detections in view are below this confidence."
        return [notice("info", text, change("Show all", confidence="all"))]
    if every := tally.kept(replace(unmasked, confidence="all")):
        text = f"All {every:,} detections in view are below this confidence and hidden by QC."
        return [notice("info", text, change("Show them", confidence="all", qc="none"))]
    usable = np.mean([ground & (UNOBSERVED_BITS[kind] | chosen.qc_bits(kind)) == 0 for kind in view.kinds])
    share = f"{usable:.0%} of the scanned ground in view was observed and passes QC."
    return [notice("info", f"No {' or '.join(view.kinds)} detected in view. {share}")]


def _better_satellite(scan: AdpScan, hidden: Detections, source: Source) -> list[dict[str, Any]]:
    other, held = opposite(scan.name.satellite), source.holdings()
    steep = hidden.where(qc_of(hidden.codes) & QC_BITS["view"] != 0)
    if len(steep.codes) < len(hidden.codes) / 2:
        return []
    middle = len(steep.codes) // 2
    lat, lon = (float(part[0]) for part in scan.lat_lon(steep.rows[middle:][:1], steep.cols[middle:][:1]))
    there = Projection(SLOTS[other].longitude)
    own, theirs = (
        float(degrees(Angles(seen, scan.time, lat, lon).cos_view)) for seen in (scan.grid.projection, there)
    )
    in_conus = Grid.conus(there).pixel_at(lat, lon)
    sectors = ["conus", "fd"] if in_conus else ["fd"]
    if held is not None:
        has = {one.sector for one in held if one.product == "ADP" and slot_of(one.satellite) == other}
        sectors = [sector for sector in sectors if sector in has]
    # Baseline files have one flag for low sun and steep view, so the angle itself must be the cause.
    if not (sectors and own > QC_ZENITH - 1 and theirs < min(own - 5, QC_ZENITH)):
        return []
    label = f"Switch to {other.title()} ({theirs:.0f}° view)"
    return [change(label, sat=other, sector=sectors[0], center=f"{lat:.3f},{lon:.3f}")]
