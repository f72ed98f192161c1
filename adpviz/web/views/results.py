"""Runs the analyses that the Analyse section asks for, and shows what came of them under the map."""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property, partial
from typing import Any

import panel as pn

from adpviz.analysis.photometers import WantedSite
from adpviz.analysis.report import Progress
from adpviz.geo.regions import Region
from adpviz.products.adp.codes import KINDS
from adpviz.products.aeronet.circle import SURFACES
from adpviz.render.figure.chart_aod import aod_chart
from adpviz.render.figure.chart_region import region_chart
from adpviz.render.figure.chart_site import site_chart
from adpviz.render.palettes import PALETTES
from adpviz.times import iso, parse_time
from adpviz.web.analyses import Analyses, Outcome, Upload
from adpviz.web.session import Session
from adpviz.web.views.briefing import Briefing
from adpviz.web.views.chart import ChartView
from adpviz.web.views.markup import joined, tag
from adpviz.web.views.region_choice import RegionChoice
from adpviz.web.views.result_sheet import ResultSheet
from adpviz.web.views.result_tables import aod_parts, plume_parts, validation_parts
from adpviz.web.views.tables import Tables
from adpviz.web.views.widgets import HTML, Select, button, stack

_ON_THE_MAP = (
    "The composite was put on the map, in place of the single scan’s smoke and dust."
    " Click the map for the numbers at a spot."
)
#: With no probe and no centre, the site nearest the middle of the US is charted first.
_MIDDLE = (39.0, -98.0)


class Results(pn.viewable.Viewer):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._holder = stack(sizing_mode="stretch_width")
        self._tables = Tables(session)
        #: Held here, since their taps reach them only weakly.
        self.charts: list[ChartView] = []
        #: Whether the sheet has a region's briefing or chart.
        self._is_of_region = False
        #: The ends of the span that "Map it" filled in. They go when its composite does.
        self._filled_in: dict[str, datetime] = {}
        self._briefing: Briefing | None = None
        self._choice = RegionChoice(session, self._brief_chosen, self._follow_link)
        session.state.param.watch(self._drop_filled_in, "layers")
        session.commands |= {
            "choose region": self._choice.choose,
            "load region": self._choice.load,
            "clear region": self.clear_region,
            "brief region": self._brief_chosen,
            "chart region": self.chart_region,
            "find plumes": self.find_plumes,
            "map composite": self.map_composite,
            "save composite": self.save_composite,
            "save for GIS": self.save_for_gis,
            "validate": self.validate,
        }

    def __panel__(self) -> Any:
        return self._holder

    @cached_property
    def sheet(self) -> ResultSheet:
        """Built for the first result, so that a visit with none pays nothing."""
        sheet = ResultSheet(self._session, self._stop_briefing)
        self._holder.objects = [sheet]
        return sheet

    def brief_region(self) -> None:
        if region := self._session.region:
            self._briefing = self._briefing or Briefing(self._session)
            chart = button("Chart", self.chart_region, id="chart-region", tip="Chart the region through time")
            offers = self._briefing.copy, chart, self._briefing.other_scan
            self.sheet.open(_title(region), *offers, content=[self._briefing])
            self._is_of_region, self.charts = True, []
            self._make_room(is_tall=False)
            self._briefing.start()

    def chart_region(self) -> None:
        if region := self._session.region:
            self._start(_title(region), lambda of, progress: of.region(region, progress), self._show_charts)
            self.sheet.offer(button("Briefing", self.brief_region, id="brief-region"))
            self._is_of_region = True

    def clear_region(self) -> None:
        """Take the region off the map. A chart of it stays."""
        self._choice.clear()
        if not self.charts:
            self._follow_link()

    def find_plumes(self) -> None:
        def show(outcome: Outcome) -> list[Any]:
            return plume_parts(self._session, self._tables, outcome.result)

        self._tables.load()
        self._start("Largest plumes", Analyses.plumes, show)

    def map_composite(self) -> None:
        self._start("Composite", Analyses.composite, self._put_on_map)

    def save_composite(self) -> None:
        self._start("Composite", lambda of, progress: of.composite(progress, as_netcdf=True), self._save)

    def save_for_gis(self, kind: str) -> None:
        self._start("File for GIS", lambda of, progress: of.gis(kind, progress), self._save)

    def validate(self, readings: Upload | None, check: str = "scores") -> None:
        """`check` is "scores", "site" or "aod". The first site is that nearest the probe or centre."""
        state = self._session.state
        if check == "site":
            self._follow_site(readings, state.probe or state.center or _MIDDLE)
        elif check == "aod":
            self._score_aod(readings)
        else:
            self._score_adp(readings)

    def _follow_site(self, readings: Upload | None, site: WantedSite) -> None:
        def show(outcome: Outcome) -> list[Any]:
            result = outcome.result
            chart = site_chart(result, PALETTES[self._session.state.view.palette])
            names = {"options": result["sites"], "value": result["site"]["name"]}
            choice = Select(label="Site", id="site-choice", css="analyse", css_classes=["wide"], **names)
            choice.param.watch(lambda event: self._follow_site(readings, event.new), "value")
            self.sheet.offer(choice)
            self.sheet.offer_figure(chart, "site")
            self._make_room(is_tall=True)
            place = (result["site"]["lat"], result["site"]["lon"])
            self.charts = [ChartView("site", chart.summary, chart.plots, partial(self._go_to_site, place))]
            return list(self.charts)

        self._start("A site through time", lambda of, progress: of.validation(readings, progress, site), show)

    def _score_aod(self, readings: Upload | None) -> None:
        def show(outcome: Outcome) -> list[Any]:
            chart = aod_chart(outcome.result)
            self.sheet.offer_figure(chart, "aod")
            self._make_room(is_tall=True)
            plots = zip(SURFACES, chart.plots, strict=True)
            views = [ChartView(name, tag("b", plot.title), [plot], self._go_to_scan) for name, plot in plots]
            return [*views, *aod_parts(outcome.result)]

        self._start(
            "AOD against AERONET",
            lambda of, progress: of.aod_validation(readings, progress),
            show,
            is_of_aod=True,
        )

    def _score_adp(self, readings: Upload | None) -> None:
        def show(outcome: Outcome) -> list[Any]:
            return validation_parts(self._session, self._tables, outcome.result, readings is not None)

        self._tables.load()
        self._start(
            "Validation against AERONET", lambda of, progress: of.validation(readings, progress), show
        )

    def _start(
        self,
        title: str,
        work: Callable[[Analyses, Progress], Outcome],
        show: Callable[[Outcome], list[Any]],
        is_of_aod: bool = False,
    ) -> None:
        session = self._session
        if session.showing is None or not session.state.source:
            session.say("The page is still finding scans.")
            return
        analyses = Analyses(session.service, session.this_moment())
        self._is_of_region, self.charts = False, []
        self._make_room(is_tall=False)
        session.tell_browser("closeDrawer")
        self.sheet.start(title, lambda progress: work(analyses, progress), show, is_of_aod)

    def _make_room(self, is_tall: bool) -> None:
        """A chart that is read as a whole takes more of the window than other results."""
        self._holder.css_classes = ["stack", "tall"] if is_tall else ["stack"]

    def _brief_chosen(self) -> None:
        self._session.tell_browser("closeDrawer")
        self.brief_region()

    def _follow_link(self) -> None:
        """A link's region is briefed, but not charted unasked: its span may be months of downloads."""
        region = self._session.region
        is_free = not self._holder.objects or not self.sheet.column.visible
        if region and (is_free or self._is_of_region):
            self.brief_region()
        elif self._is_of_region and not is_free:
            self.sheet.close()

    def _stop_briefing(self) -> None:
        if self._briefing:
            self._briefing.stop()

    def _show_charts(self, outcome: Outcome) -> list[Any]:
        view = self._session.state.view
        chart = region_chart(outcome.result, PALETTES[view.palette], view.kinds or KINDS)
        self.sheet.offer_figure(chart, "region")
        self.charts = []
        for plot in chart.plots:
            caption = joined([tag("b", plot.title), " ", plot.readouts[-1][0]])
            self.charts.append(ChartView(plot.title.lower(), caption, [plot], self._go_to_scan))
        return list(self.charts)

    def _go_to_scan(self, time: datetime) -> None:
        showing = self._session.showing
        keys = {"time": iso(time), "end": ""}
        for frame in showing.scene.frames if showing else ():
            if iso(frame.time) == iso(time):
                keys = showing.link_to(frame.time)
        self._session.state.set_texts(keys | {"play": "0"})

    def _go_to_site(self, place: tuple[float, float], time: datetime) -> None:
        self._session.state.param.update(center=place, zoom=8)
        self._go_to_scan(time)

    def _save(self, outcome: Outcome) -> list[Any]:
        if outcome.file:
            self.sheet.job.save(outcome.file)
        return []

    def _put_on_map(self, outcome: Outcome) -> list[Any]:
        session, basis = self._session, outcome.result["basis"]
        span = {"since": parse_time(basis["start"]), "until": parse_time(basis["end"])}
        self._filled_in |= {key: time for key, time in span.items() if getattr(session.state, key) is None}
        others = [layer for layer in session.state.layers if layer not in (*KINDS, "composite")]
        session.state.param.update(layers=[*others, "composite"], **span)
        # Its tiles may have been refused before it was made.
        session.tell_browser("retry")
        session.param.trigger("renewed")
        return [HTML(tag("p", _ON_THE_MAP))]

    def _drop_filled_in(self, *_: object) -> None:
        state = self._session.state
        if "composite" not in state.layers:
            filled_in, self._filled_in = self._filled_in, {}
            state.param.update({key: None for key, time in filled_in.items() if getattr(state, key) == time})


def _title(region: Region) -> str:
    return f"{region.name} · {region.km2:,.0f} km²"
