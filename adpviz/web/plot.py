"""The GeoViews plot that lies over the rasters: outlines, graticule and city names in the scan's projection.

It is built empty. The browser fills it with the lines in view, which come by cacheable HTTP.
"""

import threading
from functools import lru_cache
from typing import Any

# Never in a background thread: Panel uses HoloViews as soon as it is in sys.modules, even half imported.
import geoviews as gv
import geoviews.plotting.bokeh
import holoviews as hv
from bokeh.model import Model
from bokeh.models import Plot

from adpviz.data.satellites import SLOTS
from adpviz.geo.grid import Projection
from adpviz.geo.outlines import KINDS
from adpviz.render.palettes import CASING_PX, LINES

#: HoloViews keeps global state while it renders.
_rendering = threading.Lock()


def warm_up() -> None:
    for slot in SLOTS.values():
        outline_plot(0, slot.longitude)


def outline_plot(pane: int, longitude: float) -> Any:
    """A bare, transparent Bokeh figure. The browser finds it, and its renderers, by name."""
    with _rendering:
        figure = _copied(_pattern(longitude), {})
    figure.name = f"outlines-{pane}"
    return figure


def _copied(value: Any, copies: dict[str, Any]) -> Any:
    """Bokeh's models belong to one session each, and copying them is far quicker than rendering again."""
    if isinstance(value, list):
        return [_copied(item, copies) for item in value]
    if isinstance(value, dict):
        return {key: _copied(item, copies) for key, item in value.items()}
    if not isinstance(value, Model):
        return value
    if value.id not in copies:
        kind = Plot if isinstance(value, Plot) else type(value)
        chosen = value.properties_with_values(include_defaults=False) | {"syncable": value.syncable}
        copies[value.id] = kind(**_copied(chosen, copies))
    return copies[value.id]


@lru_cache(8)
def _pattern(longitude: float) -> Any:
    # Without a GPU, WebGL is ten times slower than the canvas.
    hv.renderer("bokeh").webgl = False
    crs, stub = Projection(longitude).cartopy(), [(0.0, 0.0), (1.0, 1.0)]
    common = {"projection": crs, "backend": "bokeh"}
    layers = {
        kind: gv.Path([stub], crs=crs).opts(color=LINES[kind].colour, line_width=LINES[kind].width, **common)
        for kind in KINDS
    }
    layers["dots"] = gv.Points(stub, ["x", "y"], crs=crs).opts(
        size=4, color="white", line_color="#000000b0", **common
    )
    text = {"text_align": "left", "text_font_size": "11px", **common}
    for name, colour in (("halos", "#000000"), ("names", "#ffffff")):
        layers[name] = gv.Labels([(0.0, 0.0, "")], ["x", "y"], "text", crs=crs).opts(
            text_color=colour, **text
        )
    overlay = hv.Overlay(list(layers.values())).opts(
        xaxis=None,
        yaxis=None,
        toolbar=None,
        default_tools=[],
        show_legend=False,
        shared_axes=False,
        **common,
    )
    figure = hv.render(overlay, backend="bokeh")
    # GeoViews adds the Earth's limb last. Imagery and the plain map already show it.
    figure.renderers = figure.renderers[: len(layers)]
    for name, renderer in zip(layers, figure.renderers, strict=True):
        renderer.update(name=name, selection_glyph=None, nonselection_glyph=None, muted_glyph=None)
        renderer.data_source.update(data={column: [] for column in renderer.data_source.data}, syncable=False)
        if name in ("halos", "names"):
            renderer.glyph.update(x_offset=6, text_font={"value": "system-ui, sans-serif"})
        if name == "halos":
            renderer.glyph.update(text_outline_color="#000000a0", text_outline_width=3)
    lines, marks = figure.renderers[: len(KINDS)], figure.renderers[len(KINDS) :]
    casings = [
        figure.multi_line(
            source=line.data_source, line_color=style.casing, line_width=style.width + CASING_PX
        )
        for line in lines
        if (style := LINES[line.name]).casing
    ]
    for renderer in [*casings, *lines]:
        renderer.glyph.line_join = "bevel"
    figure.update(renderers=[*casings, *lines, *marks], left=[], below=[], center=[])
    for axis_range in (figure.x_range, figure.y_range):
        axis_range.update(syncable=False, min_interval=None)
    figure.update(
        tags=[longitude],
        title=None,
        tools=[],
        width=None,
        height=None,
        frame_width=None,
        frame_height=None,
        aspect_ratio=None,
        match_aspect=False,
        sizing_mode="stretch_both",
        background_fill_color=None,
        border_fill_color=None,
        outline_line_color=None,
        min_border=0,
        **{f"min_border_{side}": 0 for side in ("left", "right", "top", "bottom")},
    )
    return figure
