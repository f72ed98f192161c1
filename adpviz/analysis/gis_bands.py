"""A scan as bands of bytes, for the formats that hold rasters."""

import json
from typing import Any

import numpy as np

from adpviz.analysis.report import basis_lines
from adpviz.errors import printable
from adpviz.geo.grid import Projection
from adpviz.products.adp import AdpScan
from adpviz.products.adp_codes import TIERS, UNOBSERVED_BITS, Filter, Reason, reason_of, tiers_of

#: In a band of tiers, where a detection could not have been kept. So 0 is never unseen ground.
NO_DATA = 255
#: A status is a `Reason`, or one of these.
EXCLUDED, BELOW_CONFIDENCE = len(Reason), len(Reason) + 1
_STATUSES = (*(reason.name.lower() for reason in Reason), "excluded_by_qc", "below_confidence")


def legends(chosen: Filter) -> dict[str, tuple[str, tuple[str, ...]]]:
    """Each band's long name, and the meanings of its values from 0 up."""
    return {kind: (f"{kind} detection confidence", TIERS) for kind in chosen.kinds} | {
        f"{kind}_status": (f"whether {kind} was observed, or why not", _STATUSES) for kind in chosen.kinds
    }


def bands(scan: AdpScan, chosen: Filter) -> dict[str, np.ndarray]:
    ground, found, codes = scan.ground(*scan.grid.whole), scan.read_detections(), np.arange(256)
    made: dict[str, np.ndarray] = {}
    for kind in chosen.kinds:
        # A detection of the other kind leaves no reason in the code.
        reason = np.where(reason_of(codes) > 0, reason_of(codes), Reason.UNDETERMINED)
        table = np.select(
            [codes & UNOBSERVED_BITS[kind] != 0, codes & chosen.qc_bits(kind) != 0], [reason, EXCLUDED]
        ).astype("u1")
        status, tiers = table[ground], np.where(table > 0, NO_DATA, 0).astype("u1")[ground]
        passed = found.where((tiers_of(found.codes, kind) > 0) & (status[found.rows, found.cols] == 0))
        kept = chosen.tables[kind].take(passed.codes)
        tiers[passed.rows, passed.cols] = kept
        status[passed.rows, passed.cols] = np.where(kept > 0, 0, BELOW_CONFIDENCE)
        made |= {kind: tiers, f"{kind}_status": status}
    return made


def metadata(basis: dict[str, Any]) -> dict[str, str]:
    """The basis in words, and whole as JSON."""
    words = "; ".join(basis_lines(basis))
    return {
        "title": f"{'SIMULATED ' * basis['simulated']}GOES smoke and dust",
        "source": "ABI L2 Aerosol Detection Product, filtered by adpviz",
        "comment": printable(words),
        "basis": json.dumps(basis),
    }


def proj_string(projection: Projection) -> str:
    return (
        f"+proj=geos +sweep=x +lon_0={projection.longitude} +h={projection.height} "
        f"+a={projection.equator_radius} +b={projection.polar_radius} +units=m +no_defs"
    )
