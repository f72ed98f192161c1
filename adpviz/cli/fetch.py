"""Save a case's files for use offline. Run it again to resume."""

import argparse
import sys
from pathlib import Path

from adpviz.cli.options import add_view, read_scene, read_view
from adpviz.cli.output import Shortfalls, complain
from adpviz.errors import AdpvizError, Unreachable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_view(parser)
    parser.add_argument("--layers", metavar="smoke,dust,aod,fires", help="the layers whose files to save")
    parser.add_argument("--background", metavar="geocolor|map", help="map saves no imagery")
    parser.add_argument("--backdrop", metavar="each|one", help="one saves only the last scan's imagery")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")


def run(options: argparse.Namespace) -> int:
    from adpviz.data.saving import save

    view, shortfalls = read_view(options), Shortfalls()
    scene = read_scene(options, view, shortfalls, whole_span=False)
    frames = scene.frames if options.start else [scene.frames[scene.shown]]
    # Detections first: they are small, and a case is of use as soon as they are there.
    scans = sorted(
        {part for frame in frames for scan in frame.scans.values() for part in scan.parts or [scan]},
        key=lambda s: (s.name.product, s.start),
    )
    count, total = f"{len(scans)} file{'s' * (len(scans) > 1)}", sum(scan.size for scan in scans)
    print(f"Saving {count}{f', {total / 1e6:,.1f} MB' * bool(total)}", file=sys.stderr)
    if view.background != "map" and (bare := sum("MCMIP" not in frame.scans for frame in frames)):
        complain(f"there is no imagery for {bare} of {len(frames)} scans")
    for scan in scans:
        try:
            print(save(scan, options.output), flush=True)
        except Unreachable as error:
            raise Unreachable(f"{error}; run the same command again to resume") from error
        except AdpvizError as error:
            shortfalls.add(str(error))
    return shortfalls.status
