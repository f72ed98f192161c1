"""The HTTP routes. All are stateless, so any worker process can answer any of them."""

from dataclasses import replace
from typing import Any

import numpy as np
from tornado.web import RequestHandler, StaticFileHandler

from adpviz import __version__
from adpviz.data.outages import CHECK_ADVICE
from adpviz.errors import BadValue, NotFound
from adpviz.geo import places
from adpviz.geo.grid import Projection
from adpviz.geo.outlines import KINDS, outlines
from adpviz.need import Urgency
from adpviz.render.holdings import holdings_of
from adpviz.render.layers import LAYERS, READERS
from adpviz.render.tiles import Tile, layer_tile, map_tile
from adpviz.times import iso
from adpviz.web import url
from adpviz.web.analysis_routes import Analysis, Regions
from adpviz.web.assets import ASSETS, version
from adpviz.web.cases import gallery
from adpviz.web.describe import describe_scan, describe_scene, summarise
from adpviz.web.handlers import Reply, Route, as_json
from adpviz.web.jobs import Export
from adpviz.web.jumps import days_with_data, jump
from adpviz.web.layer_routes import LayerPart, Thickest
from adpviz.web.probing import describe_probe
from adpviz.web.service import Service
from adpviz.web.why_route import Why

#: Outlines are served for a box of at most this many screen pixels a side.
_MOST_OUTLINE_PIXELS = 16_384


def _picture(tile: Tile) -> Reply:
    return Reply(tile.content, {"Content-Type": tile.media_type} | ({"X-Gaps": "1"} if tile.gaps else {}))


class LayerTile(Route):
    async def get(self, name: str, source: str, scan_id: str, *place: str) -> None:
        def work() -> Reply:
            view = self.view()
            if name not in LAYERS or not view.kinds:
                raise NotFound("There is no such layer.")
            level, row, col = map(int, place)
            scan = self.scan_to_draw(source, scan_id, LAYERS[name].product, view)
            return _picture(layer_tile(LAYERS[name], scan, level, row, col, view))

        await self.answer(work, immutable=True)


class MapTile(Route):
    async def get(self, *place: str) -> None:
        def work() -> Reply:
            self.view("longitude")
            return _picture(map_tile(self.number("longitude", -360, 360), *map(int, place)))

        await self.answer(work, immutable=True)


class Outlines(Route):
    async def get(self) -> None:
        def work() -> Reply:
            self.view("longitude", "scale", "box")
            projection, box = Projection(self.number("longitude", -360, 360)), self.box()
            scale = self.number("scale", 10, 200_000)
            if max(box[2] - box[0], box[3] - box[1]) > _MOST_OUTLINE_PIXELS * scale:
                raise BadValue(f"box: the limit is {_MOST_OUTLINE_PIXELS:,} screen pixels a side")
            unit = scale / 4
            lines = {kind: np.round(outlines(kind, projection, scale, box) / unit) for kind in KINDS}
            flat = {
                kind: [None if n != n else int(n) for n in points.ravel().tolist()]
                for kind, points in lines.items()
            }
            return as_json({"unit": unit, "lines": flat, "cities": places.labels(projection, scale, box)})

        await self.answer(work, immutable=True)


class SceneRoute(Route):
    async def get(self) -> None:
        def work() -> Reply:
            service, (view, complaints) = self.service, url.read(self.query)
            if "retry" in self.query:
                service.try_again()
            if view.source and view.source not in service.catalog.sources:
                complaints["source"] = f"this server has no {view.source!r} source"
                view = replace(view, source="")
            source, fallback = service.source_for(view)
            scene, complete = service.scene(
                source, view, fresh="fresh" in self.query, quick="quick" in self.query
            )
            if fallback:
                fallback += f". This is the simulated demo instead. {CHECK_ADVICE}."
            extras = {"complaints": complaints, "fallback": fallback, "complete": complete}
            return as_json(describe_scene(source, view, scene) | extras)

        await self.answer(work)


class ScanRoute(Route):
    async def get(self, what: str, source: str, scan_id: str) -> None:
        def work() -> Reply:
            view, box = self.view("box"), self.box() if "box" in self.query else None
            scan = self.scan(source, scan_id, ["ADP"] if what == "summary" else READERS)
            if what == "summary":
                return as_json(summarise(self.service.catalog.named(source), scan, view, box))
            return as_json(describe_probe(scan, view) if what == "probe" else describe_scan(scan))

        await self.answer(work, immutable=True)


class Days(Route):
    async def get(self, year: str) -> None:
        def work() -> Reply:
            view = self.view()
            return as_json([str(day) for day in days_with_data(self.source(view), view, int(year))])

        await self.answer(work)


class Jump(Route):
    async def get(self, direction: str) -> None:
        def work() -> Reply:
            view = self.view()
            return as_json(iso(jump(self.source(view), view, direction)))

        await self.answer(work)


class Search(Route):
    async def get(self) -> None:
        def work() -> Reply:
            self.view("q")
            return as_json([place._asdict() for place in places.search(self.query.get("q", "")[:100])])

        await self.answer(work)


class Cases(Route):
    async def get(self) -> None:
        def work() -> Reply:
            self.view()
            return as_json(gallery(self.service.cases))

        await self.answer(work)


class Holdings(Route):
    async def get(self) -> None:
        def work() -> Reply:
            rows = [
                {
                    "title": f"{holding.satellite} · {holding.sector} · {holding.product}",
                    "text": f"{holding.dates} · scans: {len(holding.scans):,}",
                    "keys": holding.link(),
                }
                for holding in holdings_of(self.source(self.view()))
            ]
            return as_json(rows)

        await self.answer(work)


class Waiting(Route):
    async def get(self) -> None:
        screen, ahead, finished, dropped = (
            [ticket for ticket in self.query.get(name, "").split(",") if ticket]
            for name in ("screen", "ahead", "finished", "dropped")
        )
        waits = self.service.waits
        waits.drop(dropped)
        waits.renew(screen, Urgency.SCREEN)
        waits.renew(ahead, Urgency.AHEAD)
        waits.renew(finished)
        ready = await waits.ready(screen + ahead)
        progress = waits.progress((screen or ahead) + finished)
        self.finish({"ready": ready, "progress": str(progress) if progress.done or progress.total else ""})


class Unknown(Route):
    def prepare(self) -> None:
        self.refuse(NotFound("There is no such route."))


class Health(RequestHandler):
    def get(self) -> None:
        self.set_header("Cache-Control", "no-store")
        self.finish({"status": "ok", "version": __version__, "build": version()})

    head = get


class Asset(StaticFileHandler):
    def get_cache_time(self, *_: Any, **__: Any) -> int:
        return self.CACHE_MAX_AGE  # The path holds the version.

    def get_content_type(self) -> str:
        # Some Windows registries call JavaScript plain text, and browsers then refuse the modules.
        return "text/javascript" if self.path.endswith(".js") else super().get_content_type()


def routes(service: Service) -> list[tuple[Any, ...]]:
    scan, tile = r"([a-z]{1,8})/([\w-]{1,200})", r"([0-9])/([0-9]{1,2})/([0-9]{1,2})"
    table = {
        rf"/tiles/map/{tile}": MapTile,
        rf"/tiles/([a-z]{{1,20}})/{scan}/{tile}": LayerTile,
        r"/api/(marks|remarks|finding)/([a-z]{1,20})": LayerPart,
        r"/api/why": Why,
        r"/api/thickest": Thickest,
        r"/api/regions": Regions,
        r"/api/analyse/(region|plumes|composite|gis|validate)": Analysis,
        r"/api/outlines": Outlines,
        r"/api/scene": SceneRoute,
        rf"/api/(scan|summary|probe)/{scan}": ScanRoute,
        r"/api/days/(20[0-9]{2})": Days,
        r"/api/jump/(earlier|later|daylight)": Jump,
        r"/api/search": Search,
        r"/api/holdings": Holdings,
        r"/api/waits": Waiting,
        r"/api/cases": Cases,
        r"/api/export/(png|gif|mp4)": Export,
        r"/(?:api|tiles)/.*": Unknown,  # Keep this last.
    }
    return [
        *((pattern, handler, {"service": service}) for pattern, handler in table.items()),
        (r"/assets/\w+/(.+)", Asset, {"path": str(ASSETS)}),
        (r"/healthz", Health),
    ]
