"""Routes for what layers offer beside tiles."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from adpviz.analysis import thickest
from adpviz.errors import BadValue, NotFound
from adpviz.products.adp import AdpScan
from adpviz.products.aod import AodScan
from adpviz.render.layers import LAYERS
from adpviz.render.marks import Marks, Moment
from adpviz.web.handlers import Reply, Route, as_json
from adpviz.web.notices import of_remark


class LayerPart(Route):
    async def get(self, part: str, name: str) -> None:
        def work() -> Reply:
            layer, view = LAYERS.get(name), self.view("scan", "box")
            if layer is None or not (make := getattr(layer, part)):
                raise NotFound(f"There is no such layer with {part}.")
            source, file, time = self.source(view), None, view.time
            if layer.reader:
                scan = self.scan_to_draw(source.name, self.query.get("scan", ""), layer.product, view)
                file, time = layer.reader.open(scan), scan.start
            if time is None or (part == "finding" and view.probe is None):
                raise BadValue("probe: a place is needed" if time else "time: a time is needed")
            moment = Moment(source, view, time, file)
            if part == "finding":
                return as_json(asdict(make(moment)))
            return as_json(
                _described(make(moment) if part == "marks" else Marks(remarks=make(moment, self.box())))
            )

        # Without a scan to name them, the data behind a layer may be revised.
        await self.answer(work, immutable=name in LAYERS and bool(LAYERS[name].reader))


def _described(marks: Marks) -> dict[str, Any]:
    shapes = [
        vars(shape) | {"paths": [np.round(np.asarray(path, float), 4).tolist() for path in shape.paths]}
        for shape in marks.shapes
    ]
    return {"shapes": shapes, "captions": marks.captions, "notices": [*map(of_remark, marks.remarks)]}


class Thickest(Route):
    async def get(self) -> None:
        def work() -> Reply:
            view, box = self.view("box"), self.box()
            wanted = replace(view, layers=(*view.kinds, "aod"), background="map", compare="none")
            scene, _ = self.service.scene(self.source(view), wanted)
            scans = scene.frames[scene.shown].scans if scene.frames else {}
            # At every quality, because thick smoke is often rated low.
            if "AOD" in scans and (place := thickest.by_depth(AodScan.open(scans["AOD"]), box, "all")):
                return as_json({"place": place, "by": "the highest optical depth in view, at any quality"})
            if "ADP" in scans and (
                place := thickest.by_detections(AdpScan.open(scans["ADP"]), box, view.filter)
            ):
                return as_json({"place": place, "by": "the densest detections in view, as there is no AOD"})
            raise NotFound("There is no aerosol in view to start from.")

        await self.answer(work)
