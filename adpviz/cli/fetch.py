"""Save a case's files for use offline. Run it again to resume."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from adpviz.cli.options import add_view, read_scene, read_view
from adpviz.cli.output import complain
from adpviz.errors import AdpvizError, Unreachable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_view(parser)
    parser.add_argument("--layers", metavar="smoke,dust", help="the layers whose files to save")
    parser.add_argument("--background", metavar="geocolor|map", help="map saves no imagery")
    parser.add_argument("--backdrop", metavar="each|one", help="one saves only the last scan's imagery")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")


def run(options: argparse.Namespace) -> int:
    from adpviz.data.saving import save

    scene = read_scene(options, replace(read_view(options), frames=sys.maxsize), whole_span=False)
    frames = scene.frames if options.start else [scene.frames[scene.shown]]
    # Detections first: they are small, and a case is of use as soon as they are there.
    scans = sorted(
        {scan for frame in frames for scan in frame.scans.values()}, key=lambda s: (s.name.product, s.start)
    )
    total = sum(scan.size for scan in scans)
    print(f"Saving {len(scans)} files{f', {total / 1e6:,.1f} MB' * bool(total)}", file=sys.stderr)
    failed = False
    for scan in scans:
        try:
            print(save(scan, options.output), flush=True)
        except Unreachable as error:
            raise Unreachable(f"{error}; run the same command again to resume") from error
        except AdpvizError as error:
            complain(error)
            failed = True
    return int(failed)
