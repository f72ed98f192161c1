"""Why an exported map is emptier than the sky may be."""

from dataclasses import replace

import numpy as np

from adpviz.analysis.counts import Tally
from adpviz.products.adp import AdpScan
from adpviz.products.adp_codes import Reason, reason_of
from adpviz.render.view import View
from adpviz.render.viewport import Viewport


def why_empty(scan: AdpScan, view: View, port: Viewport) -> list[str]:
    rows, cols = scan.grid.slices(port.bounds)
    if rows.start >= rows.stop or cols.start >= cols.stop:
        return ["This scan lies outside the view."]
    if not view.kinds:
        return []
    tally, chosen = Tally.of(scan.detections.within(rows, cols)), view.filter
    kept, before = tally.kept(chosen), tally.kept(replace(chosen, qc=()))
    if kept < before / 2:
        share = f"{before - kept:,} of the" if kept else "all"
        return [f"QC hides {share} {before:,} detections in view."]
    if kept:
        return []
    if lower := tally.kept(replace(chosen, confidence="all")):
        return [f"All {lower:,} detections in view are below this confidence."]
    down, across = (slice(span.start // 4 * 4, span.stop) for span in (rows, cols))
    reasons = reason_of(scan.shared_ground(down, across, 4))
    if np.sum(reasons == Reason.NIGHT) > 0.9 * np.sum(reasons != Reason.SPACE):
        return ["It is night here. Smoke and dust are detected only by day."]
    return []
