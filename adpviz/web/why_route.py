"""The probe's "Why?"."""

from adpviz.analysis.why import why
from adpviz.data.timeline import choose_feed
from adpviz.errors import BadValue, NotFound
from adpviz.products.adp import AdpScan
from adpviz.products.agreement import SAME_SCAN
from adpviz.products.imagery import Imagery
from adpviz.web.handlers import Reply, Route, as_json


class Why(Route):
    async def get(self) -> None:
        def work() -> Reply:
            view = self.view()
            if view.time is None or view.probe is None:
                raise BadValue("time and probe are needed")
            feed = choose_feed(self.source(view), view.sat, view.sector, ["MCMIP"], view.time)
            imagery, noaa = (
                next(iter(feed.between(product, view.time - SAME_SCAN, view.time + SAME_SCAN)), None)
                for product in ("MCMIP", "ADP")
            )
            if imagery is None:
                return as_json({"nothing": "There is no imagery of this scan to run the tests on."})
            try:
                return as_json(why(Imagery.open(imagery), *view.probe, AdpScan.open(noaa) if noaa else None))
            except NotFound as error:
                return as_json({"nothing": f"{error}."})

        await self.answer(work)
