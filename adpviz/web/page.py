"""The Panel page: the frame, the GeoViews plots, and the link between the browser and its session."""

import asyncio
import sys
from functools import cache, partial
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent
from panel.io.resources import LOCAL_DIST, _env

from adpviz.geo.grid import Grid, Projection
from adpviz.render import palettes
from adpviz.render.tiles import TILE_CELLS
from adpviz.view import ZOOM_0_M, ZOOMS
from adpviz.render import url
from adpviz.web.assets import ASSETS, version
from adpviz.web.describe import describe_grid
from adpviz.web.plot import outline_plot
from adpviz.web.service import Service
from adpviz.web.state import LOOK_EVERY_S, PageState

_PANES = 2
_PLUGIN = "adpviz.web.plugin"


class SessionLink(JSComponent):
    """Draws nothing. It hands the page's script a model that mirrors the session's state."""

    query = param.String(default=None, allow_None=True)
    longitudes = param.List(default=[])
    revision = param.String()
    heartbeat = param.Integer()

    _esm = "export const render = ({ model }) => dispatchEvent(new CustomEvent('session', { detail: model }))"

    def __init__(self, state: PageState, **params: Any) -> None:
        super().__init__(revision=state.param.revision, heartbeat=state.param.heartbeat, **params)
        self.link(state, query="query", longitudes="longitudes")


class OutlinePane(pn.viewable.Viewer):
    """One pane's GeoViews plot, made anew when the pane changes projection."""

    def __init__(self, state: PageState, pane: int, service: Service) -> None:
        super().__init__()
        self._state, self._pane, self._service = state, pane, service
        self._longitude: float | None = None
        self._holder = pn.pane.Bokeh(sizing_mode="stretch_both", margin=0)
        state.param.watch(self._follow, "longitudes")

    async def _follow(self, _event: object) -> None:
        for longitude in self._state.longitudes[self._pane :][:1]:
            if isinstance(longitude, int | float) and abs(longitude) <= 360 and longitude != self._longitude:
                self._longitude = longitude
                figure = await asyncio.to_thread(partial(outline_plot, self._pane, longitude))
                if longitude == self._longitude:
                    self._holder.object = figure

    def __panel__(self) -> Any:
        return self._holder


def page(service: Service) -> Any:
    # A session that begins at its websocket, as on another worker, would take its styles from Panel's CDN.
    pn.state.curdoc.template_variables["dist_url"] = LOCAL_DIST
    state, template = PageState(service), pn.Template(_template())
    template.add_panel("session", SessionLink(state, height=0, margin=0))
    for pane in range(_PANES):
        template.add_panel(f"outlines{pane}", OutlinePane(state, pane, service))
    template.add_variable("assets", f"assets/{version()}")
    template.add_variable("modules", sorted(path.name for path in (ASSETS / "js").glob("*.js")))
    template.add_variable("styles", sorted(path.name for path in (ASSETS / "css").glob("*.css")))
    template.add_variable("config", _config(service))
    # The page has its own notice and its own way back from a lost connection.
    pn.state.curdoc.config.update(reconnect_session=False, notify_connection_status=False)
    pn.state.add_periodic_callback(state.look, LOOK_EVERY_S * 1000)
    return template


def page_under_panel_serve() -> Any:
    if _PLUGIN not in sys.modules:
        return pn.pane.Markdown(
            f"adpviz needs its image routes. Start it with `panel serve app.py --plugins {_PLUGIN}`."
        )
    return page(sys.modules[_PLUGIN].SERVICE)


@cache
def _template() -> Any:
    return _env.from_string("{% from macros import embed -%}" + (ASSETS / "page.html").read_text("utf-8"))


def _config(service: Service) -> dict[str, Any]:
    return {
        "version": version(),
        "defaults": url.DEFAULTS,
        "sources": {name: source.label for name, source in service.catalog.sources.items()},
        "firstSource": service.catalog.first.name,
        "tileCells": TILE_CELLS,
        "disk": describe_grid(Grid.full_disk(Projection(0))),
        "zoom0": ZOOM_0_M,
        "zooms": ZOOMS,
        "colours": {"space": palettes.SPACE, "beyond": palettes.BEYOND_SCAN, "land": palettes.LAND},
        "palettes": {name: palette._asdict() for name, palette in palettes.PALETTES.items()},
        "hatch": {"period": palettes.HATCH_PERIOD, "wash": palettes.HATCH_WASH},
    }
