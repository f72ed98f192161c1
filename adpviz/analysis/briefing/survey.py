"""What one scan says of a region's smoke and dust, and how they have changed over the scans before it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from adpviz.analysis.briefing.county_cover import CountyCover, most_covered
from adpviz.analysis.briefing.cover import (
    ENOUGH_GROUND,
    Change,
    Cover,
    change_of,
    cover_of,
    joined,
    places_of,
    sight,
)
from adpviz.analysis.counts import about
from adpviz.analysis.region_pixels import files_of, projections_of
from adpviz.analysis.report import Ledger
from adpviz.data.scans import Scan
from adpviz.errors import AdpvizError
from adpviz.geo.regions import Region
from adpviz.products.adp.codes import KINDS, Filter
from adpviz.products.adp.scan import AdpScan
from adpviz.products.merged import Merged, open_scan

#: Earlier scans that are tried for a trend. A loop may begin in the night, or under cloud.
_MOST_TRIED = 4


class Comparison(NamedTuple):
    """A change since an earlier scan."""

    since: datetime
    change: Change


class Survey(NamedTuple):
    """Dictionaries are by kind."""

    file: AdpScan | Merged[AdpScan]
    covers: dict[str, Cover]
    #: With the earliest scan tried that gives a trend, or else the one whose detections are most hidden.
    comparisons: dict[str, Comparison]
    counties: list[CountyCover]
    basis: dict[str, Any]

    def trend(self, kind: str) -> Comparison | None:
        """The comparison that a kind's trend can be stated from, if there is one."""
        comparison = self.comparisons.get(kind)
        return comparison if comparison and comparison.change.is_trend else None

    def why_no_trend(self, kind: str) -> str:
        """The reason, for a kind that has none."""
        if self.file.provenance.recomputed:
            return "in recomputed detections, cloud could pass for a change"
        if kind not in self.comparisons:
            return "there is no earlier scan to compare"
        if self.comparisons[kind].change.compared < ENOUGH_GROUND:
            return "too little of the area could be seen both earlier and now"
        return f"most of the {kind} is over ground that could not be seen both earlier and now"


def survey(scans: Sequence[Scan], region: Region, chosen: Filter) -> Survey:
    """Measure a region in the last of a loop's ADP scans. Raises AdpvizError if that cannot be read."""
    ledger = Ledger(scans, chosen, merges=True)
    file = open_scan(AdpScan, scans[-1])
    ledger.used(scans[-1], about(file))
    batches = places_of(region, projections_of(file))
    places, latest = joined(batches), sight(file, batches, chosen)
    covers = {kind: cover_of(latest[kind], places.km2, region.km2, chosen, kind) for kind in KINDS}

    comparisons: dict[str, Comparison] = {}
    wanted = [] if file.provenance.recomputed else list(KINDS)
    for scan in _spread(scans[:-1]):
        if not wanted:
            break
        try:
            earlier = open_scan(AdpScan, scan)
            if not _is_comparable(earlier, file):
                continue
            before = sight(earlier, batches, chosen)
        except AdpvizError as error:
            ledger.missed(scan, str(error))
            continue
        ledger.used(scan, about(earlier))
        for kind in list(wanted):
            change = change_of(before[kind], latest[kind], places.km2, region.km2)
            # Failing a trend, the scan that best shows what is now hidden is kept.
            best = comparisons.get(kind)
            if best is None or change.is_trend or change.lost_from_view > best.change.lost_from_view:
                comparisons[kind] = Comparison(scan.start, change)
            if change.is_trend:
                wanted.remove(kind)

    counties = []
    for kind in KINDS:
        counties += most_covered(file, region, places, latest[kind], chosen, kind)
    return Survey(file, covers, comparisons, counties, ledger.basis())


def _spread(scans: Sequence[Scan]) -> Sequence[Scan]:
    """A few scans at even steps, from the first."""
    return scans[:: max(-(-len(scans) // _MOST_TRIED), 1)]


def _is_comparable(earlier: AdpScan | Merged[AdpScan], latest: AdpScan | Merged[AdpScan]) -> bool:
    """A change of algorithm, a degraded scan or a simulated one would pass for a change in the air."""
    algorithms = {one.algorithm for one in files_of(latest)}
    return earlier.provenance.simulated == latest.provenance.simulated and all(
        one.algorithm in algorithms and not one.degraded for one in files_of(earlier)
    )
