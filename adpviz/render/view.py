"""Everything that decides a picture. A link, a command line and the page each fill in one of these."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from adpviz.products.adp_codes import KINDS, QC_BITS, Filter

#: Metres a screen pixel at zoom 0, as on web maps. Each step halves it.
ZOOM_0_M = 156_543.034
ZOOMS = (1.0, 12.0)
MOST_FRAMES = 120


@dataclass(frozen=True)
class View:
    # Which scans. Empty means "work it out from what the source has".
    source: str = ""
    sat: str = ""
    sector: str = ""
    #: The scan shown. None follows the end of the loop.
    time: datetime | None = None
    #: The end of the loop. None means `time`, and with no `time` either, the newest scan.
    end: datetime | Literal["now"] | None = None
    span: timedelta = timedelta(hours=3)
    frames: int = 48
    #: Smoke and dust from "noaa", or "recomputed" from the imagery.
    detections: str = "noaa"

    # What is drawn.
    confidence: str = "all"
    qc: tuple[str, ...] = tuple(QC_BITS)
    layers: tuple[str, ...] = KINDS
    background: str = "geocolor"
    #: Whether a loop has "each" frame's imagery or just "one". Empty asks before a large download.
    backdrop: str = ""
    opacity: float = 0.85
    palette: str = "noaa"
    unobserved: bool = True
    excluded: bool = True
    #: The lowest quality of aerosol optical depth that is shown.
    aod: str = "top2"
    #: The "operational" categories, or "all".
    fires: str = "operational"

    # Trajectories: where and when they begin. With no time, they begin at each frame's.
    origin: tuple[float, float] | None = None
    launch: datetime | None = None
    direction: str = "forward"

    # The composite of ADP: what it shows, and its span. Left out, that is the loop's.
    composite: str = "smoke_hours"
    since: datetime | None = None
    until: datetime | None = None

    # Where. None fits the scan.
    center: tuple[float, float] | None = None
    zoom: float | None = None
    probe: tuple[float, float] | None = None

    # The loop.
    play: bool = False
    speed: float = 6.0
    rock: bool = False
    kiosk: bool = False

    # A swipe, or a second pane that differs in one thing.
    compare: str = "none"
    swipe: float = 0.5
    #: How much earlier the second pane is.
    lag: timedelta = timedelta(hours=1)
    confidence2: str = "all"
    qc2: tuple[str, ...] = ()

    @property
    def kinds(self) -> tuple[str, ...]:
        return tuple(kind for kind in KINDS if kind in self.layers)

    @property
    def filter(self) -> Filter:
        return Filter(self.confidence, self.qc, self.kinds)

    @property
    def live(self) -> bool:
        return self.end == "now" or (self.end is None and self.time is None)
