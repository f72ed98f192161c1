"""Count the smoke and dust that a filter keeps."""

import argparse
import json
from pathlib import Path
from typing import Any

from adpviz.cli.options import add_filter, each_file, read_view


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE")
    add_filter(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def run(options: argparse.Namespace) -> int:
    from adpviz.analysis.counts import stats
    from adpviz.products.adp import AdpScan

    chosen, failed = read_view(options).filter, False
    for result in each_file(options.files, lambda scan: stats(AdpScan(scan), chosen)):
        if result is None:
            failed = True
        else:
            print(json.dumps(result) if options.json else _table(result, str(chosen)), flush=True)
    return int(failed)


def heading(result: dict[str, Any]) -> list[str]:
    facts = [result["satellite"], result["sector"], result["start"], result["algorithm"]]
    lines = [" ".join(filter(None, facts)) + " SIMULATED" * result["simulated"], *result["notes"]]
    return [result["file"], *(f"  {line}" for line in lines)]


def _table(result: dict[str, Any], chosen: str) -> str:
    lines = [*heading(result), f"  {chosen}"]
    lines.append("  pixels" + "".join(f"{name:>11}" for name in (*result["smoke"]["pixels"], "km2")))
    for kind in ("smoke", "dust"):
        cells = (*result[kind]["pixels"].values(), round(result[kind]["km2"]))
        lines.append(f"  {kind:<6}" + "".join(f"{cell:>11,}" for cell in cells))
    return "\n".join(lines)
