"""What the page tells the viewer, and the next step it offers."""

from typing import Any

from adpviz.data.cache import disk_cache
from adpviz.data.outages import CHECK_ADVICE
from adpviz.data.scans import Source
from adpviz.render.holdings import why_no_scan
from adpviz.render.marks import Remark
from adpviz.render.scene import Scene
from adpviz.render.view import View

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
    pane = scene.panes[0]
    absence = why_no_scan(pane, view)
    steps = [change(label, **keys) for label, keys in absence.offers]
    if absence.has_other_times:
        steps += [command("Earlier scan", "earlier"), command("Later scan", "later")]
        steps.append(change("Newest", time="", end=""))
    if pane.feed.source.name == "files" and pane.feed.source.holdings():
        steps.append(command("All files", "holdings"))
    return notice("warning", absence.text, *steps)
