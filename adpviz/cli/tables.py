"""A result that is a table: in words, as JSON, or as a CSV file."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from adpviz.cli.output import format_of, replacing

Result = dict[str, Any]


def add_outputs(parser: argparse.ArgumentParser) -> None:
    """Add the --json and --output flags."""
    parser.add_argument("--json", action="store_true", help="Print one JSON object")
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="Also write the table as CSV")


def deliver(
    options: argparse.Namespace,
    measure: Callable[[], Result],
    as_csv: Callable[[Result], bytes],
    as_lines: Callable[[Result], list[str]],
) -> None:
    """Measure, print the result in words or as JSON, and write its CSV file if one was asked for."""
    from adpviz.analysis.report import basis_lines

    if options.output:
        format_of(options.output, ["csv"])
        with replacing(options.output) as partial:
            result = measure()
            partial.write_bytes(as_csv(result))
    else:
        result = measure()
    lines = [json.dumps(result)] if options.json else [*basis_lines(result["basis"]), "", *as_lines(result)]
    print("\n".join(lines), flush=True)
