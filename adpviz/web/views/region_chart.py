"""A region's area by confidence tier through time, under a line for the share that was observed."""

import weakref
from collections.abc import Callable
from datetime import datetime
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import DatetimeTickFormatter, HoverTool, NoOverlap, NumeralTickFormatter
from bokeh.themes import Theme

from adpviz.analysis.region import TIER_NAMES, is_observed
from adpviz.times import parse_time, to_minute
from adpviz.web.views.markup import joined, tag
from adpviz.web.views.widgets import HTML, stack

_OBSERVED, _BLIND = "#8fe9ff", "#8b93a1"
_FRAME, _PLOT, _LINE, _QUIET = "#10141b", "#171b22", "#2b3443", "#99a5b8"
_NOT_OBSERVED = "Not observed"
#: Of the time from one scan to the next.
_BAR_WIDTH = 0.86
_LONE_SCAN = pd.Timedelta(minutes=10)
#: No stylesheet of the page's reaches into Bokeh's tooltip.
_TOOLTIP = """<style>:host {
    --background-color: var(--raised); --color: var(--text); --divider-color: var(--line);
}</style><div>@reading</div><div>@tiers</div>"""
#: One line, which starts over the axis so as to fit a phone.
_LEGEND = {
    "orientation": "horizontal",
    "location": (-40, 0),
    "click_policy": "none",
    "padding": 5,
    "margin": 2,
    "spacing": 6,
    "glyph_width": 12,
    "glyph_height": 12,
    "label_height": 12,
    "label_standoff": 3,
    "label_text_font_size": "11px",
}
_THEME = Theme(
    json={
        "attrs": {
            "Plot": {"background_fill_color": _PLOT, "border_fill_color": _FRAME, "outline_line_color": None},
            "Axis": {
                "axis_line_color": _LINE,
                "major_tick_line_color": _LINE,
                "minor_tick_line_color": None,
                "major_label_text_color": _QUIET,
                "axis_label_text_color": _QUIET,
                "axis_label_text_font_style": "normal",
                "axis_label_text_font_size": "11px",
            },
            "Legend": {"background_fill_color": None, "border_line_color": None, "label_text_color": _QUIET},
        }
    }
)


class RegionChart(pn.viewable.Viewer):
    """One kind's chart. `colours` run from low to high confidence. A tap calls `go_to` with a scan's time."""

    def __init__(
        self,
        kind: str,
        rows: list[dict[str, Any]],
        colours: tuple[str, ...],
        go_to: Callable[[datetime], Any],
    ) -> None:
        super().__init__()
        self._scans = _by_scan(kind, rows)
        self._go_to = go_to
        self.plot = _plot(kind, self._scans, colours)
        self.tap = hv.streams.Tap(source=self.plot.get(0))
        # HoloViews keeps every stream in a registry, which must not keep the visit alive.
        tapped = weakref.WeakMethod(self._tapped)
        self.tap.add_subscriber(lambda x, y: (method := tapped()) and method(x))
        caption = joined([tag("b", kind.title()), " ", self._scans.reading.iloc[-1]])
        self._column = stack(
            HTML(caption, id=f"caption-{kind}"),
            pn.pane.HoloViews(
                self.plot,
                backend="bokeh",
                theme=_THEME,
                linked_axes=False,
                sizing_mode="stretch_width",
                margin=0,
            ),
            id=f"chart-{kind}",
            css="results",
            css_classes=["chart"],
        )

    def __panel__(self) -> Any:
        return self._column

    def _tapped(self, time: np.datetime64) -> None:
        nearest = (self._scans.time - pd.Timestamp(time)).abs().idxmin()
        self._go_to(parse_time(self._scans.start[nearest]))


def _by_scan(kind: str, rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A row a scan, with the stretch of time, `left` to `right`, that it stands for."""
    scans = pd.DataFrame([row[kind]["km2"] for row in rows])
    scans["start"] = [row["start"] for row in rows]
    scans["time"] = pd.to_datetime(scans.start).dt.tz_localize(None)
    scans["observed"] = [100 * row[kind]["observed"] for row in rows]
    scans["is_blind"] = [not is_observed(row[kind]) for row in rows]
    scans["reading"] = [_reading(row["start"], row[kind]) for row in rows]
    usual_wait = scans.time.diff().quantile(0.5, "lower") if len(rows) > 1 else _LONE_SCAN
    scans["left"], scans["right"] = scans.time - usual_wait / 2, scans.time + usual_wait / 2
    return scans


def _reading(start: str, measured: dict[str, Any]) -> str:
    when = to_minute(parse_time(start))
    if not is_observed(measured):
        return f"{when}: not observed"
    share = round(100 * measured["observed"]) or "under 1"
    return f"{when}: {sum(measured['km2'].values()):,.0f} km², {share} % observed"


def _plot(kind: str, scans: pd.DataFrame, colours: tuple[str, ...]) -> hv.Overlay:
    top = max(1.1 * scans[list(TIER_NAMES)].sum(axis=1).max(), 1.0)
    layers = [_hover_columns(scans, top), *_bars(scans, colours)]
    if scans.is_blind.any():
        blind = _boxes(scans[scans.is_blind], 0, top, label=_NOT_OBSERVED)
        layers.append(blind.opts(fill_alpha=0, line_alpha=0))
    layers.append(_observed_line(scans))
    return hv.Overlay(layers).opts(
        multi_y=True,
        responsive=True,
        height=170,
        xlabel="",
        xlim=(scans.left.iloc[0], scans.right.iloc[-1]),
        legend_position="top",
        toolbar="right",
        shared_axes=False,
        active_tools=[],
        hooks=[_finish],
    )


def _boxes(scans: pd.DataFrame, low: Any, high: Any, values: tuple[str, ...] = (), **params: Any) -> Any:
    """A rectangle a scan, on the axis of area."""
    corners = ["left", hv.Dimension("bottom", label="Area (km²)"), "right", "top"]
    boxes = hv.Rectangles(scans.assign(bottom=low, top=high), corners, list(values), **params)
    return boxes.opts(default_tools=[], show_legend=bool(boxes.label), backend="bokeh")


def _hover_columns(scans: pd.DataFrame, top: float) -> Any:
    """Unseen, and as tall as the chart, so that a scan with no bar has a reading too."""
    tiers = [" · ".join(f"{tier} {km2:,.0f}" for tier, km2 in row.items() if km2) for row in _tiers(scans)]
    hover = HoverTool(tooltips=_TOOLTIP, visible=False, attachment="above", point_policy="follow_mouse")
    return _boxes(scans.assign(tiers=tiers), 0, top, ("reading", "tiers")).opts(
        fill_color="white",
        fill_alpha=0,
        hover_fill_alpha=0.13,
        line_alpha=0,
        tools=[hover, "xbox_zoom", "reset", "save"],
        ylim=(0, top),
    )


def _tiers(scans: pd.DataFrame) -> list[dict[str, float]]:
    return scans[list(TIER_NAMES)].to_dict("records")


def _bars(scans: pd.DataFrame, colours: tuple[str, ...]) -> list[Any]:
    """High confidence at the bottom. A scan that observed nothing has no bar, not even one of no height."""
    seen = scans[~scans.is_blind]
    inset = (seen.right - seen.left) * (1 - _BAR_WIDTH) / 2
    seen = seen.assign(left=seen.left + inset, right=seen.right - inset)
    low, medium, high = colours
    colour_of = {"high": high, "medium": medium, "low": low, "unrated": low}
    bars: list[hv.Rectangles] = []
    bottom = 0.0
    for tier in TIER_NAMES:
        if seen[tier].any():
            label = tier.title() if bars else f"{tier.title()} confidence"
            bar = _boxes(seen, bottom, bottom + seen[tier], label=label)
            bars.append(bar.opts(fill_color=colour_of[tier], line_color=colour_of[tier], line_width=0.5))
        bottom = bottom + seen[tier]
    return bars


def _observed_line(scans: pd.DataFrame) -> Any:
    """Level across each scan, and broken where scans are missing."""
    points: list[tuple[pd.Timestamp, float]] = []
    for scan in scans.itertuples():
        if points and scan.left - points[-1][0] > (scan.right - scan.left) / 2:
            points.append((scan.left, np.nan))
        points += [(scan.left, scan.observed), (scan.right, scan.observed)]
    share = hv.Dimension("observed", label="Observed (%)")
    line = hv.Curve(pd.DataFrame(points, columns=["left", "observed"]), "left", share, label="Observed")
    return line.opts(
        show_legend=False, color=_OBSERVED, line_width=2, ylim=(-1, 103), default_tools=[], backend="bokeh"
    )


def _finish(plot: Any, _element: Any) -> None:
    """Set what HoloViews has no option for."""
    figure = plot.state
    figure.output_backend = "canvas"
    figure.toolbar.logo = None
    figure.xaxis.formatter = DatetimeTickFormatter(
        minsec="%H:%M:%S", minutes="%H:%M", hours="%H:%M", days="%b %d", context="%Y-%m-%d UTC"
    )
    figure.xaxis.major_label_policy = NoOverlap()
    figure.xaxis.ticker.desired_num_ticks = 4
    for part in plot.subplots.values():
        if part.current_frame.label == _NOT_OBSERVED:
            part.handles["glyph"].update(hatch_pattern="/", hatch_color=_BLIND, hatch_alpha=0.6)
    area, share = figure.yaxis
    area.formatter = NumeralTickFormatter(format="0,0.[0]")
    area.ticker.desired_num_ticks = 4
    share.update(ticker=[0, 50, 100], major_label_text_color=_OBSERVED, axis_label_text_color=_OBSERVED)
    for legend in figure.legend:
        legend.update(**_LEGEND)
