"""Score smoke and dust detections against AERONET's sun photometers."""

import argparse
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from adpviz.cli.options import add_filter, add_view, read_span, read_view
from adpviz.cli.output import Shortfalls, WaitNotices, show_progress
from adpviz.cli.tables import add_outputs, deliver
from adpviz.errors import BadFile

if TYPE_CHECKING:
    from adpviz.data.sources.ancillary import AncillaryFile


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `adpviz validate`."""
    add_view(parser)
    add_filter(parser)
    parser.add_argument(
        "--aeronet",
        action="extend",
        nargs="+",
        default=[],
        type=Path,
        metavar="FILE",
        help="All-points AOD files, or folders of them (default: those in --source, or NASA's web service)",
    )
    add_outputs(parser)


def run(options: argparse.Namespace) -> int:
    """Score the detections, and return the exit status."""
    from adpviz.analysis.validation import as_csv, validate

    view, shortfalls = read_view(options), Shortfalls()
    files = [file for path in options.aeronet for file in _files(path)]

    def measure() -> dict[str, Any]:
        source, scans, span = read_span(options, view, shortfalls)
        result = validate(scans, source, view.filter, span, partial(_progress, WaitNotices()), files)
        for fault in (*(f"skipped {scan['why']}" for scan in result["basis"]["missed"]), *result["faults"]):
            shortfalls.add(fault)
        return result

    deliver(options, measure, as_csv, _report)
    return shortfalls.status


def _progress(waits: WaitNotices, doing: str, done: int, total: int) -> None:
    # `show_progress` counts in scans.
    if doing == "Reading scans":
        show_progress("Matching", done, total)
    else:
        waits(doing, done, total)


def _files(path: Path) -> list["AncillaryFile"]:
    from adpviz.data.sources.ancillary import AncillaryFile
    from adpviz.data.sources.folder import FolderSource
    from adpviz.data.stores import FileBytes, signature

    if path.is_file():
        return [
            AncillaryFile(
                path.name, (path.absolute(), signature(path.stat())), partial(FileBytes, path), path
            )
        ]
    if path.exists() and not path.is_dir():
        raise BadFile(str(path), "this is a pipe or a device; save it as a file first")
    if found := FolderSource([path]).ancillary_files("aeronet"):
        return found
    raise BadFile(str(path), "the folder holds no AERONET files")


def _report(result: dict[str, Any]) -> list[str]:
    required = result["required_pocd"]
    counts = "".join(f"{name:>8}" for name in ("TP", "FP", "FN", "TN"))
    shares = "".join(f"{name:>10}" for name in ("Accuracy", "POFD", "POCD"))
    lines = [f"{'':<6}{counts}{shares}  NOAA requires"]
    for kind in ("smoke", "dust"):
        score = result[kind]
        counts = "".join(f"{score[cell]:>8,}" for cell in ("tp", "fp", "fn", "tn"))
        shares = "".join(
            ("-" if score[name] is None else f"{score[name]:.1f} %").rjust(10)
            for name in ("accuracy", "pofd", "pocd")
        )
        lines.append(f"{kind:<6}{counts}{shares}  POCD {required} % over land")
    if result["left_out"]:
        lines += ["", "Left out, counting each site, scan and kind:"]
        lines += [f"{count:>8,}  {reason}" for reason, count in result["left_out"].items()]
    return [*lines, "", *result["method"]]
