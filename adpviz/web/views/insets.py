"""Short keys on the map itself, for marks whose time is not the heading's."""

from typing import Any

import panel as pn
from markupsafe import Markup

from adpviz.layers.marks import Inset
from adpviz.web.reports import Reports
from adpviz.web.views.markup import joined, legend_key, per_frame, tag
from adpviz.web.views.widgets import HTML


class Insets(pn.viewable.Viewer):
    def __init__(self, reports: Reports) -> None:
        super().__init__()
        self._reports = reports
        self.pane = HTML("", id="insets")
        reports.param.watch(self._write, "found")

    def __panel__(self) -> Any:
        return self.pane

    def _write(self, *_: object) -> None:
        by_frame: dict[str, dict[Inset, int]] = {}
        for subject, report in sorted(self._reports.found.items(), key=lambda item: item[0].pane):
            if report.inset:
                by_frame.setdefault(subject.frame_id, {}).setdefault(report.inset, subject.pane)
        self.pane.object = per_frame(
            {frame_id: joined(map(_markup, panes, panes.values())) for frame_id, panes in by_frame.items()}
        )


def _markup(inset: Inset, pane: int) -> Markup:
    words = f"Second pane: {inset.words}" if pane else inset.words
    return tag("div", legend_key(inset.key), tag("p", words), classes="inset")
