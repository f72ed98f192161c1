"""The table of layers, bottom to top. The page, the exports and the tile route all draw from it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from PIL import Image

from adpviz.products.adp import AdpScan
from adpviz.products.imagery import Imagery
from adpviz.products.scanfile import ScanFile
from adpviz.render import backgrounds, masks
from adpviz.render.palettes import Key
from adpviz.render.view import View


@dataclass(frozen=True)
class Layer:
    name: str
    label: str
    reader: type[ScanFile]
    #: "background" is a photograph, "veil" is drawn as it is, "hatch" is striped on the screen, and
    #: "overlay" takes the viewer's opacity.
    role: str
    shown: Callable[[View], object]
    #: A window of a scan, reduced by a step.
    paint: Callable[[Any, slice, slice, int, View], Image.Image]
    #: A view with only what the picture depends on, so that viewers share tiles.
    depends_on: Callable[[View], View] = lambda _: View()
    legend: Callable[[View], list[Key]] = lambda _: []
    #: What to say when a frame has no file for it.
    missing: str = ""

    @property
    def product(self) -> str:
        return self.reader.product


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
        "unobserved",
        "Not observed",
        AdpScan,
        "veil",
        lambda view: view.unobserved and view.kinds,
        masks.paint_unobserved,
        lambda view: View(layers=view.kinds),
        masks.unobserved_legend,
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
        missing="No smoke and dust file for this time. An empty map here does not mean clear air.",
    ),
)
LAYERS = {layer.name: layer for layer in _TABLE}
READERS = {layer.product: layer.reader for layer in _TABLE}
#: The values of the `layers` and `background` keys.
SWITCHES = ("smoke", "dust")
BACKGROUNDS = ("geocolor", "map")


def layers_of(view: View) -> list[Layer]:
    return [layer for layer in _TABLE if layer.shown(view)]


def products_of(view: View) -> list[str]:
    """The products a view needs. The first that has scans sets the timeline."""
    return list(dict.fromkeys(["ADP", *(layer.product for layer in reversed(layers_of(view)))]))
