"""ADP as pictures: detections, ground that QC excludes, and ground that was not observed."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PIL import Image

from adpviz.geo.outlines import Bounds
from adpviz.layers.marks import Moment
from adpviz.products.adp.codes import UNOBSERVED_BITS, Filter, Reason, reason_of
from adpviz.products.adp.scan import AdpScan
from adpviz.render import palettes
from adpviz.render.palettes import PALETTES, Key, rgba
from adpviz.render.shading import paletted, strongest_and_count
from adpviz.view import View

#: Zoomed out, a cell's opacity rises with the share detected, from this floor, in this many steps.
_FLOOR, _STEPS = 0.45, 8
_CLEAR = (0, 0, 0, 0)
_GROUND = np.arange(256)
_VEILS = {
    Reason.NIGHT: palettes.NIGHT,
    Reason.CLOUD: palettes.CLOUD,
    Reason.SNOW: palettes.SNOW,
    Reason.OBSCURED: palettes.CLOUD,
    Reason.UNDETERMINED: palettes.NO_DATA,
    Reason.NO_DATA: palettes.NO_DATA,
}


def paint_detections(scan: AdpScan, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    """Filter first, reduce second: a cell takes the colour of its strongest detection."""
    found = scan.detections.within(rows, cols)
    ranks = _ranks(view.filter).take(found.codes)
    kept = np.flatnonzero(ranks)
    shape = (-(-(rows.stop - rows.start) // step), -(-(cols.stop - cols.start) // step))
    indices = np.zeros(shape, "u1")
    if kept.size:
        where = (found.rows.take(kept) - rows.start, found.cols.take(kept) - cols.start)
        rank, count = strongest_and_count(*where, ranks.take(kept), shape, step)
        share = -(-np.arange(step**2 + 1) * _STEPS // step**2)
        indices = rank * np.uint8(_STEPS) - (_STEPS - share).astype("u1").take(count) * (rank > 0)
    palette = PALETTES[view.palette]
    by_rank = [
        colour for tier in range(3) for colour in (palette.dust[tier], palette.smoke[tier], palette.both)
    ]
    opacities = np.linspace(255 * _FLOOR, 255, _STEPS).round().astype(int).tolist()
    return paletted(
        indices, [_CLEAR, *((*rgba(colour)[:3], alpha) for colour in by_rank for alpha in opacities)]
    )


def _ranks(chosen: Filter) -> np.ndarray:
    """At each detection code: 0, or 1 to 9 by tier and then dust, smoke, both. Unrated is drawn as low."""
    smoke, dust = chosen.tables["smoke"], chosen.tables["dust"]
    tier = np.maximum(np.maximum(smoke, dust), 2) - 2
    return ((tier * 3 + (dust > 0) + 2 * (smoke > 0)) * chosen.keeps).astype("u1")


def paint_excluded(scan: AdpScan, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    masked = {kind: _GROUND & view.filter.qc_bits(kind) != 0 for kind in view.kinds}
    every, some = np.all(list(masked.values()), axis=0), np.any(list(masked.values()), axis=0)
    shaded_anyway = [Reason.SPACE, *([Reason.NIGHT, Reason.NO_DATA] if view.unobserved else [])]
    table = np.where(every, 1, 2 * some) * ~np.isin(reason_of(_GROUND), shaded_anyway)
    colours = [_CLEAR, rgba(palettes.EXCLUDED), rgba(palettes.EXCLUDED_DUST)]
    return paletted(table.astype("u1").take(scan.shared_ground(rows, cols, step)), colours)


def paint_unobserved(scan: AdpScan, rows: slice, cols: slice, step: int, view: View) -> Image.Image:
    shown, reason = sum(UNOBSERVED_BITS[kind] for kind in view.kinds), reason_of(_GROUND)
    # A detection of one kind says nothing of the other, when the other is all that is shown.
    table = np.where(
        reason > 0, reason * (_GROUND & shown != 0), Reason.UNDETERMINED * (_GROUND & shown == shown)
    )
    colours = [rgba(_VEILS[reason]) if reason in _VEILS else _CLEAR for reason in Reason]
    return paletted(table.astype("u1").take(scan.shared_ground(rows, cols, step)), colours)


def detections_legend(view: View) -> list[Key]:
    palette, lowest = PALETTES[view.palette], ("all", "top2", "high").index(view.confidence)
    ends = (("low", "high"), ("medium", "high"), ("", "high"))[lowest]
    keys = [Key(kind.title(), getattr(palette, kind)[lowest:], ends=ends) for kind in view.kinds]
    return [*keys, Key("Both", (palette.both,))] if len(keys) == 2 else keys


def excluded_legend(view: View) -> list[Key]:
    keys = []
    if all(view.filter.qc_bits(kind) for kind in view.kinds):
        keys.append(Key("Excluded by QC", (palettes.EXCLUDED,), "hatch", veil=True))
    if "glint" in view.qc and len(view.kinds) == 2:
        keys.append(Key("Glint: dust excluded", (palettes.EXCLUDED_DUST,), "hatch", veil=True))
    return keys


def unobserved_legend(_view: View) -> list[Key]:
    veils = {"Not observed: cloud": palettes.CLOUD, "snow": palettes.SNOW, "night": palettes.NIGHT}
    return [
        Key(label, (colour,), veil=True) for label, colour in (veils | {"no data": palettes.NO_DATA}).items()
    ]


def detections_in_view(moment: Moment, bounds: Bounds) -> list[Key]:
    """The keys to the kinds of detection that are drawn within some bounds."""
    rows, cols = moment.file.grid.slices(bounds)
    ranks = _ranks(moment.view.filter)
    drawn = ranks[np.bincount(moment.file.detections.within(rows, cols).codes, minlength=len(ranks)) > 0]
    labels = {("Both", "Dust", "Smoke")[rank % 3] for rank in drawn.tolist() if rank}
    return [key for key in detections_legend(moment.view) if key.label in labels]


def excluded_in_view(moment: Moment, bounds: Bounds) -> list[Key]:
    """The keys to the hatching that is drawn within some bounds."""
    return _keys_drawn(excluded_legend(moment.view), paint_excluded, moment, bounds)


def unobserved_in_view(moment: Moment, bounds: Bounds) -> list[Key]:
    """The keys to the veils that are drawn within some bounds. The first says what they all are."""
    keys = _keys_drawn(unobserved_legend(moment.view), paint_unobserved, moment, bounds)
    if keys and not keys[0].label.startswith("Not observed"):
        keys[0] = replace(keys[0], label=f"Not observed: {keys[0].label}")
    return keys


def _keys_drawn(
    keys: list[Key], paint: Callable[..., Image.Image], moment: Moment, bounds: Bounds
) -> list[Key]:
    rows, cols = moment.file.grid.slices(bounds)
    if rows.start >= rows.stop or cols.start >= cols.stop:
        return []
    longest = max(rows.stop - rows.start, cols.stop - cols.start)
    step = 1 if longest < 600 else 4 if longest < 3000 else 8
    rows, cols = (slice(span.start // step * step, span.stop) for span in (rows, cols))
    picture = paint(moment.file, rows, cols, step, moment.view).convert("RGBA")
    drawn = {colour for _, colour in picture.getcolors() or ()}
    return [key for key in keys if rgba(key.colours[0]) in drawn]
