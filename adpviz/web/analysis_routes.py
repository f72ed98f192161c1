"""The page's Analyse section. Each analysis is a job; a file that the viewer chose is the request's body."""

import hashlib
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from adpviz.analysis import composite, gis, plumes, region, validation
from adpviz.analysis.report import Progress, basis_lines
from adpviz.data.extras import Extra
from adpviz.data.scans import Scan
from adpviz.data.stores import MemoryBytes
from adpviz.data.timeline import Feed, Frame
from adpviz.errors import AdpvizError, BadValue, NotFound
from adpviz.geo import regions
from adpviz.products.adp import RECOMPUTED_NOTE
from adpviz.products.adp_codes import KINDS
from adpviz.render.composite import AdpComposite
from adpviz.render.scene import Scene
from adpviz.view import View
from adpviz.times import inclusive_end
from adpviz.render import url
from adpviz.web.handlers import Reply, Route, as_json
from adpviz.web.jobs import Job, download

LONGEST_SPAN = timedelta(days=184)
_CSV = "text/csv"


def _region_of(route: Route) -> regions.Region:
    if "file" in route.query:
        return regions.from_geojson(route.request.body, route.query["file"][:120])
    return regions.from_text(route.query.get("region", ""))


class Regions(Route):
    async def get(self) -> None:
        def work() -> Reply:
            self.view("q")
            return as_json(regions.suggest(self.query.get("q", "")[:100]))

        await self.answer(work)

    async def post(self) -> None:
        def work() -> Reply:
            self.view("region", "file")
            found = _region_of(self)
            return as_json({"name": found.name, "rings": found.rings()})

        await self.answer(work)


class Analysis(Job):
    async def post(self, name: str) -> None:
        try:
            # Always both kinds: one that is merely unticked on the map must not be reported as absent.
            self._view = replace(self.view("region", "file", "format"), layers=KINDS)
            self._source = self.source(self._view)
        except AdpvizError as error:
            self.refuse(error)
            return
        await self.stream(getattr(self, f"_{name}"))

    def _scene(self, view: View) -> Scene:
        return self.service.scene(self._source, replace(view, background="map", compare="none"))[0]

    def _frame(self, *layers: str) -> Frame:
        scene = self._scene(replace(self._view, layers=layers))
        if not scene.frames or "ADP" not in scene.frames[scene.shown].scans:
            raise NotFound("There is no smoke and dust (ADP) scan at this time.")
        return scene.frames[scene.shown]

    def _span(self, progress: Progress) -> tuple[Feed, tuple[datetime, datetime]]:
        progress("Finding scans", 0, 1)
        view, scene = self._view, self._scene(replace(self._view, layers=()))
        since, until = (
            given or usual
            for given, usual in zip((view.since, view.until), scene.window or (None, None), strict=True)
        )
        if since is None or until is None:
            raise NotFound("There is no scan here, so give both ends of the span.")
        if not timedelta() <= until - since <= LONGEST_SPAN:
            too_long = f"The page analyses up to {LONGEST_SPAN.days} days; the command line has no limit."
            raise BadValue("The span ends before it starts." if until < since else too_long)
        return scene.panes[0].feed, (since, until)

    def _scans(self, progress: Progress) -> tuple[list[Scan], tuple[datetime, datetime]]:
        feed, (since, until) = self._span(progress)
        return feed.between("ADP", since, inclusive_end(until)), (since, until)

    def _region(self, progress: Progress) -> dict[str, Any]:
        where, (scans, span) = _region_of(self), self._scans(progress)
        result = region.through_time(scans, where, self._view.filter, span, progress)
        if region.is_outside(result) and (others := region.other_views(self._source, scans, where)):
            result["basis"]["notes"].append(region.other_views_note(others))
        return _told(result, "region.csv", _CSV, region.as_csv(result))

    def _plumes(self, progress: Progress) -> dict[str, Any]:
        progress("Finding plumes", 0, 1)
        scans = self._frame("fires").scans
        result = plumes.largest(scans["ADP"], scans.get("FDC"), self._view.filter)
        return _told(
            result | {"observed_words": plumes.observed_words(result)},
            "plumes.csv",
            _CSV,
            plumes.as_csv(result),
        )

    def _composite(self, progress: Progress) -> dict[str, Any]:
        _, (since, until) = self._span(progress)
        keys = {"since": since, "until": until}
        scene = self._scene(replace(self._view, layers=("composite",), since=since, until=until))
        span = scene.frames[0].scans.get(AdpComposite.product) if scene.frames else None
        if span is None:
            raise NotFound("There is no smoke and dust (ADP) scan in that span, or no scan to draw it on.")
        result = AdpComposite.open(span).result(self._view.filter, progress, (since, until))
        answer = {
            "basis": result.basis,
            "keys": {key: url.KEYS[key].write(time) for key, time in keys.items()},
        }
        if self.query.get("format") != "nc":
            return answer | {"lines": basis_lines(result.basis)}
        progress("Writing the file", 0, 1)
        return _told(answer, "composite.nc", "application/x-netcdf", composite.to_netcdf(result))

    def _gis(self, progress: Progress) -> dict[str, Any]:
        kind = url.one_of(gis.FORMATS).parse(self.query.get("format", ""))
        content, basis = gis.export([self._frame().scans["ADP"]], self._view.filter, None, kind, progress)
        return _told({"basis": basis}, f"detections.{kind}", gis.FORMATS[kind], content)

    def _validate(self, progress: Progress) -> dict[str, Any]:
        body, label, (scans, span) = self.request.body, self.query.get("file"), self._scans(progress)
        files = (
            [Extra(label[:120], hashlib.sha256(body).digest(), lambda: MemoryBytes(lambda: body))]
            if label
            else []
        )
        result = validation.validate(scans, self._source, self._view.filter, span, progress, files)
        return _told(result, "matchups.csv", _CSV, validation.as_csv(result))


def _told(result: dict[str, Any], name: str, media_type: str, content: bytes) -> dict[str, Any]:
    """A result with its basis in words, and as a file."""
    basis = result["basis"]
    words = [
        "adpviz",
        *["SIMULATED"] * basis["simulated"],
        *["RECOMPUTED"] * (RECOMPUTED_NOTE in basis["notes"]),
        *basis["satellites"],
        basis["sector"],
    ]
    stem = "-".join([*words, basis["end"].replace("-", "").replace(":", "")[:13]])
    return result | {"lines": basis_lines(basis), "file": download(f"{stem}-{name}", media_type, content)}
