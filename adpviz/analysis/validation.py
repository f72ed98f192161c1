"""ADP against AERONET, by the match-up rules of NOAA's algorithm basis document."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from adpviz.analysis.report import Ledger, Progress, to_csv
from adpviz.data.scans import Scan, Source
from adpviz.data.sources.ancillary import AncillaryFile
from adpviz.errors import NotFound
from adpviz.products.adp.codes import KINDS, Filter
from adpviz.products.adp.scan import AdpScan
from adpviz.products.aeronet.circle import count_circle
from adpviz.products.aeronet.readings import (
    COARSE,
    CREDIT,
    FEWEST_READINGS,
    FINE,
    LEAST_AOD,
    RADIUS_KM,
    Mean,
    Site,
    level_words,
)
from adpviz.products.aeronet.sources import Readings, from_files, from_service
from adpviz.times import iso

#: NOAA's requirement over land, in per cent.
REQUIRED_POCD = 80
LEAST_VALID_PER_CENT = 80
#: By whether ADP detected the kind, and whether the site saw it.
CELLS = {(True, True): "tp", (True, False): "fp", (False, True): "fn", (False, False): "tn"}
COLUMNS = (
    *("site", "lat", "lon", "start", "kind", "cell"),
    *("aod_500nm", "angstrom_440_870", "readings", "level", "pixels", "valid", "detected"),
)
_MOST_FILES_NAMED = 3

Matchup = dict[str, Any]


def validate(
    scans: Sequence[Scan],
    source: Source,
    chosen: Filter,
    span: tuple[datetime, datetime] | None,
    progress: Progress,
    files: Sequence[AncillaryFile] = (),
) -> dict[str, Any]:
    """Both kinds are scored, whichever the map shows. "faults" lists AERONET files and days not read."""
    chosen = replace(chosen, kinds=KINDS)
    ledger = Ledger(scans, chosen, span)
    readings = _readings(scans, source, progress, files)
    matchups: list[Matchup] = []
    left_out: Counter[str] = Counter()
    for _, outcomes in ledger.each(partial(_match_scan, readings.sites, chosen), progress):
        matchups += [outcome for outcome in outcomes if not isinstance(outcome, str)]
        left_out.update(outcome for outcome in outcomes if isinstance(outcome, str))
    basis = ledger.basis()
    basis["simulated"] |= any(site.simulated for site in readings.sites)
    basis["notes"] += _notes(readings, scans, matchups)
    return {
        "basis": basis,
        **{
            kind: scores(Counter(each["cell"] for each in matchups if each["kind"] == kind)) for kind in KINDS
        },
        "required_pocd": REQUIRED_POCD,
        "method": _method(readings, matchups),
        "left_out": dict(left_out.most_common()),
        "faults": list(readings.faults),
        "matchups": matchups,
    }


def scores(cells: Counter[str]) -> dict[str, float | None]:
    """In per cent. POFD is NOAA's: the share of detections that are false."""

    def share(part: int, whole: int) -> float | None:
        return round(100 * part / whole, 1) if whole else None

    tp, fp, fn, tn = (cells[cell] for cell in CELLS.values())
    return {cell: cells[cell] for cell in CELLS.values()} | {
        "accuracy": share(tp + tn, tp + fp + fn + tn),
        "pocd": share(tp, tp + fn),
        "pofd": share(fp, tp + fp),
    }


def as_csv(result: dict[str, Any]) -> bytes:
    """The match-ups as a CSV file, a row each."""
    origin = result["method"][-1]
    columns = [*COLUMNS, "origin", "estimated_readings"]
    credited = (matchup | {"origin": origin} for matchup in result["matchups"])
    rows = ([matchup[column] for column in columns] for matchup in credited)
    return to_csv(columns, rows, result["basis"])


def _readings(
    scans: Sequence[Scan], source: Source, progress: Progress, files: Sequence[AncillaryFile]
) -> Readings:
    if own := files or source.ancillary_files("aeronet"):
        progress("Reading AERONET files", 0, 1)
        readings = from_files(own)
    else:
        readings = from_service([edge for scan in scans for edge in (scan.start, scan.name.end)], progress)
    # A file that was asked for by name must be usable; one that lies in a folder may be passed over.
    if readings.faults and (files or not readings.origins):
        raise NotFound(readings.faults[0])
    return readings


def _match_scan(sites: Sequence[Site], chosen: Filter, file: AdpScan) -> list[Matchup | str]:
    """For each site in the scan and each kind, a match-up or the reason for none."""
    return [
        outcome
        for site in sites
        if file.grid.pixel_at(site.lat, site.lon)
        for outcome in _match_site(site, chosen, file)
    ]


def _match_site(site: Site, chosen: Filter, file: AdpScan) -> Iterator[Matchup | str]:
    mean = site.mean(file.time)
    if mean is None or mean.readings < FEWEST_READINGS:
        lacking = site.around(file.time).size >= FEWEST_READINGS
        reason = "readings lack the 500 nm AOD or the exponent" if lacking else "fewer than three readings"
        yield from [reason] * len(KINDS)
        return
    counts = None
    for kind in KINDS:
        if (truth := mean.truth(kind)) is None:
            yield _why_undecided(mean, kind)
            continue
        counts = counts or count_circle(file, site.lat, site.lon, chosen)
        count = counts[kind]
        if not count.valid or 100 * count.valid < LEAST_VALID_PER_CENT * count.pixels:
            yield f"circle under {LEAST_VALID_PER_CENT} % valid"
            continue
        cell = CELLS[2 * count.detected > count.valid, truth]
        where = (site.name, site.lat, site.lon, iso(file.scan.start), kind, cell)
        measured = (round(mean.aod, 6), round(mean.exponent, 6), mean.readings, mean.level or None)
        yield dict(zip(COLUMNS, (*where, *measured, *count), strict=True), estimated_readings=mean.estimated)


def _why_undecided(mean: Mean, kind: str) -> str:
    if mean.aod <= LEAST_AOD[kind]:
        return f"AOD not over {LEAST_AOD[kind]} for {kind}"
    return f"exponent from {COARSE} to {FINE:g}"


def _notes(readings: Readings, scans: Sequence[Scan], matchups: list[Matchup]) -> list[str]:
    notes = [f"AERONET: {fault}." for fault in readings.faults]
    if any(site.simulated for site in readings.sites):
        notes.append("AERONET readings are simulated, so these scores say nothing of NOAA's product.")
    if any(matchup["level"] == 1 for matchup in matchups):
        notes.append("Level 1.0 readings are not screened for cloud, which can pass for dust.")
    if estimated := sum(matchup["estimated_readings"] > 0 for matchup in matchups):
        notes.append(
            f"In {estimated:,} of {len(matchups):,} match-ups, the 500 nm AOD or the exponent of some"
            " readings was estimated from other wavelengths by the Ångström law."
        )
    if not matchups:
        first, last = scans[0].start, scans[-1].name.end
        timely = any(
            site.between(first, last).size or site.around(first).size or site.around(last).size
            for site in readings.sites
        )
        cause = "no site in the scans met the rules" if timely else "no AERONET reading is from this span"
        notes.append(f"There are no match-ups: {cause}.")
    return notes


def _method(readings: Readings, matchups: list[Matchup]) -> list[str]:
    """The last line is the readings' origin and credit."""
    levels = [matchup["level"] or 0 for matchup in matchups] or [
        level for site in readings.sites for level in np.unique(site.readings["level"]).tolist()
    ]
    origin = ", ".join(readings.origins[:_MOST_FILES_NAMED])
    if (more := len(readings.origins) - _MOST_FILES_NAMED) > 0:
        origin += f" and {more} more"
    real = not readings.sites or not all(site.simulated for site in readings.sites)
    fine, coarse = f"exponent over {FINE:g}", f"exponent under {COARSE}"
    return [
        "AERONET: mean whole-column AOD at 500 nm and 440-870 nm Ångström exponent of three or more readings"
        " in the 30 minutes centred on the scan.",
        f"Smoke: AOD over {LEAST_AOD['smoke']} with {fine}; not smoke with {coarse}.",
        f"Dust: AOD over {LEAST_AOD['dust']} with {coarse}; not dust with {fine}.",
        f"Satellite: a {RADIUS_KM} km circle, at least {LEAST_VALID_PER_CENT} % valid (observed, unmasked,"
        " no glint over water); detected if over half of its valid pixels are.",
        "POCD = TP / (TP + FN). POFD = FP / (TP + FP), as NOAA defines it.",
        f"Readings: {level_words(levels) or 'none'}, from {origin}. "
        + (f"Credit: {CREDIT}." if real else "They are simulated."),
    ]
