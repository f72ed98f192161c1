"""The table of layers, bottom to top. The page, the exports and the tile route all draw from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from PIL import Image

from adpviz.data.scans import Scan
from adpviz.data.timeline import Frame
from adpviz.geo.outlines import Bounds
from adpviz.layers import aeronet, agreement, aod, backgrounds, composite, fires, hms, masks, trajectories
from adpviz.layers.marks import Finding, Marks, Moment, Remark
from adpviz.products.adp.agreement import Agreement
from adpviz.products.adp.scan import AdpScan
from adpviz.products.aod import AodMean, AodScan
from adpviz.products.fire import FireScan
from adpviz.products.imagery.scan import Imagery
from adpviz.products.scanfile import ScanFile
from adpviz.products.spans import Span
from adpviz.render.palettes import Key
from adpviz.values import Choice
from adpviz.view import View


class Switch(NamedTuple):
    """A layer's tick box in the sidebar."""

    label: str
    help: str
    #: The keys whose controls show under it while it is on.
    options: tuple[str, ...] = ()


@dataclass(frozen=True)
class Layer:
    name: str
    label: str
    #: None if it has no scans, and so takes the frame's time.
    reader: type[ScanFile] | None
    #: "background" is a photograph, "veil" is drawn as it is, "hatch" is striped on the screen, and
    #: "overlay" takes the viewer's opacity. "marks" has shapes in place of a raster.
    role: str
    shown: Callable[[View], object]
    #: A window of a scan, reduced by a step.
    paint: Callable[[Any, slice, slice, int, View], Image.Image] | None
    #: A view with only what the picture depends on, so that viewers share tiles.
    depends_on: Callable[[View], View] = lambda _: View()
    legend: Callable[[View], list[Key]] = lambda _: []
    #: In place of `legend`, where the scale is fitted to what is drawn.
    fitted_legend: Callable[[View, Scan], list[Key]] | None = None
    #: In place of `legend` on the page: the keys to what lies in some bounds.
    legend_in_view: Callable[[Moment, Bounds], list[Key]] | None = None
    #: If the `layers` key turns it on.
    switch: Switch | None = None
    #: What to say when a frame has no file for it.
    missing: str = ""
    marks: Callable[[Moment], Marks] | None = None
    #: About the part of a raster that is in view.
    remarks: Callable[[Moment, Bounds], list[Remark]] | None = None
    finding: Callable[[Moment], Finding] | None = None

    @property
    def product(self) -> str:
        return self.reader.product if self.reader else ""

    @property
    def listed_product(self) -> str:
        """What must be listed to draw it."""
        return (
            self.reader.made_from.product if self.reader and issubclass(self.reader, Span) else self.product
        )


def _switch(name: str, label: str, reader: type[ScanFile] | None, *keys: str, **parts: Any) -> Layer:
    """A layer that the `layers` key turns on, and whose picture depends on these other keys."""
    return Layer(
        name,
        label,
        reader,
        "marks" if "marks" in parts else "overlay",
        lambda view: name in view.layers,
        parts.pop("paint", None),
        lambda view: View(**{key: getattr(view, key) for key in keys}),
        **parts,
    )


_TABLE = (
    Layer(
        "geocolor",
        "GeoColor",
        Imagery,
        "background",
        lambda view: view.background == "geocolor",
        backgrounds.paint_geocolor,
        missing="No imagery for this scan, so the plain map is shown.",
    ),
    Layer(
        "dustrgb",
        "Dust RGB",
        Imagery,
        "background",
        lambda view: view.background == "dustrgb",
        backgrounds.paint_dust_rgb,
        legend=backgrounds.dust_rgb_legend,
        missing="No imagery for this scan, so the plain map is shown.",
        finding=backgrounds.dust_rgb_finding,
    ),
    Layer(
        "unobserved",
        "Not observed",
        AdpScan,
        "veil",
        lambda view: view.unobserved and view.kinds,
        masks.paint_unobserved,
        lambda view: View(layers=view.kinds),
        masks.unobserved_legend,
        legend_in_view=masks.unobserved_in_view,
    ),
    Layer(
        "excluded",
        "Excluded by QC",
        AdpScan,
        "hatch",
        lambda view: view.excluded and any(map(view.filter.qc_bits, view.kinds)),
        masks.paint_excluded,
        lambda view: View(layers=view.kinds, qc=view.qc, unobserved=view.unobserved),
        masks.excluded_legend,
        legend_in_view=masks.excluded_in_view,
    ),
    Layer(
        "aodhidden",
        "AOD",
        AodScan,
        "hatch",
        lambda view: "aod" in view.layers and view.aod != "all" and view.excluded,
        aod.paint_hidden,
        lambda view: View(aod=view.aod),
        aod.hidden_legend,
    ),
    _switch(
        "aod",
        "AOD",
        AodScan,
        "aod",
        switch=Switch("Aerosol optical depth", "How much light the aerosol blocks, at 550 nm", ("aod",)),
        paint=aod.paint_depth,
        legend=aod.depth_legend,
        missing="No AOD file for this time.",
        remarks=aod.depth_remarks,
        finding=aod.depth_finding,
    ),
    _switch(
        "aodmean",
        "AOD composite",
        AodMean,
        "aod",
        switch=Switch("AOD composite", "The mean optical depth over the loop’s span", ("aod",)),
        paint=aod.paint_mean,
        legend=aod.mean_legend,
        missing="No AOD files in this span, so no composite.",
        remarks=aod.mean_remarks,
        finding=aod.mean_finding,
    ),
    _switch(
        "aodscans",
        "AOD scan count",
        AodMean,
        "aod",
        switch=Switch("AOD scan count", "How many scans lie behind each pixel of the mean", ("aod",)),
        paint=aod.paint_scans,
        legend=aod.scans_legend,
        missing="No AOD files in this span, so no composite.",
        remarks=aod.mean_remarks,
        finding=aod.mean_finding,
    ),
    _switch(
        "composite",
        "Composite",
        composite.AdpComposite,
        "composite",
        "confidence",
        "qc",
        switch=Switch("Smoke and dust composite", "Detections added up over a span", ("composite",)),
        paint=composite.paint,
        fitted_legend=composite.legend,
        missing="No smoke and dust files in the composite's span.",
        remarks=composite.remarks,
        finding=composite.finding,
    ),
    Layer(
        "detections",
        "Smoke and dust",
        AdpScan,
        "overlay",
        lambda view: view.kinds,
        masks.paint_detections,
        lambda view: View(layers=view.kinds, qc=view.qc, confidence=view.confidence, palette=view.palette),
        masks.detections_legend,
        legend_in_view=masks.detections_in_view,
        missing="No smoke and dust file for this time. An empty map here does not mean clear air.",
    ),
    _switch(
        "agreement",
        "Comparison",
        Agreement,
        "confidence",
        "qc",
        switch=Switch("NOAA’s against recomputed", "Where the two sets of detections agree and differ"),
        paint=agreement.paint,
        legend=agreement.legend,
        missing="The comparison needs both NOAA's file and the imagery of this scan.",
        remarks=agreement.remarks,
        finding=agreement.finding,
    ),
    _switch(
        "hms",
        "HMS smoke",
        None,
        switch=Switch("HMS smoke polygons", "Smoke as NOAA’s analysts outlined it, by density"),
        marks=hms.marks,
        legend=hms.legend,
        finding=hms.finding,
    ),
    _switch(
        "fires",
        "Fires",
        FireScan,
        "fires",
        switch=Switch("Fires", "Hot spots that the satellite detects, sized by radiative power", ("fires",)),
        marks=fires.marks,
        legend=fires.legend,
        missing="No fire file for this time.",
        finding=fires.finding,
    ),
    _switch(
        "aeronet",
        "AERONET",
        None,
        switch=Switch("AERONET sites", "Sun photometers, coloured by what they measured"),
        marks=aeronet.marks,
        legend=aeronet.legend,
        finding=aeronet.finding,
    ),
    _switch(
        "paths",
        "Trajectories",
        None,
        "origin",
        "launch",
        "direction",
        switch=Switch(
            "48-hour trajectories",
            "Where the air goes, or came from, on four pressure levels",
            ("direction",),
        ),
        marks=trajectories.marks,
        legend=trajectories.legend,
        finding=trajectories.finding,
    ),
)
LAYERS = {layer.name: layer for layer in _TABLE}
READERS = {layer.product: layer.reader for layer in _TABLE if layer.reader}
#: The values of the `layers` and `background` keys.
SWITCHES = (
    Choice("smoke", "Smoke", "Show detected smoke"),
    Choice("dust", "Dust", "Show detected dust"),
    *(Choice(layer.name, layer.switch.label, layer.switch.help) for layer in _TABLE if layer.switch),
)
BACKGROUNDS = (
    *(Choice(layer.name, layer.label) for layer in _TABLE if layer.role == "background"),
    Choice("map", "Plain map"),
)


def layers_of(view: View) -> list[Layer]:
    return [layer for layer in _TABLE if layer.shown(view)]


def legend_of(view: View, frame: Frame | None) -> list[Key]:
    keys = []
    for layer in reversed(layers_of(view)):
        scan = frame.scans.get(layer.product) if frame else None
        keys += layer.fitted_legend(view, scan) if layer.fitted_legend and scan else layer.legend(view)
    return keys


def products_of(view: View) -> list[str]:
    """The products a view needs. The first that has scans sets the timeline."""
    needed = {"ADP", *(layer.listed_product for layer in layers_of(view))}
    return [product for product in ("ADP", "AOD", "FDC", "MCMIP") if product in needed]
