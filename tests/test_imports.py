"""Imports run one way, and a command loads only what it uses."""

import ast
import json
import subprocess
import sys
from importlib.metadata import packages_distributions
from importlib.util import resolve_name
from pathlib import Path

import pytest
from packaging.utils import canonicalize_name

from tests.helpers.files import write_adp
from tests.test_setup import PROJECT, specifiers

PACKAGE = Path(__file__).parents[1] / "adpviz"
#: From the top down. A part may import itself and the rows below its own.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"web"},
    {"render", "catalog", "__init__"},
    {"analysis", "demo"},
    {"products"},
    {"geo"},
    {"data"},
    {"memo", "threads", "times"},
    {"errors", "need"},
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def imports():
    """(part, module, dotted name imported) for every import, those inside functions too."""
    for path in sorted(PACKAGE.rglob("*.py")):
        parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = ""
                if isinstance(node, ast.ImportFrom):
                    prefix = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1])) + "."
                yield from ((parts[1], ".".join(parts), prefix + alias.name) for alias in node.names)


def test_every_part_has_a_layer():
    assert {path.relative_to(PACKAGE).with_suffix("").parts[0] for path in PACKAGE.rglob("*.py")} == set(
        DEPTH
    )


def test_imports_run_one_way():
    upward = []
    for part, module, name in imports():
        if name.startswith("adpviz.") and name != "adpviz.__version__":
            target = name.split(".")[1]
            if target != part and DEPTH.get(target, DEPTH["__init__"]) <= DEPTH[part]:
                upward.append(f"{module} imports {name}")
    assert upward == []


def test_only_web_knows_panel():
    users = {part for part, _, name in imports() if name.split(".")[0] in ("panel", "bokeh", "tornado")}
    assert users == {"web"}


def test_every_library_imported_is_declared():
    declared = specifiers([*PROJECT["dependencies"], "adpviz[all]"], "{}.{}".format(*sys.version_info))
    libraries = {name.split(".")[0] for _, _, name in imports()} - sys.stdlib_module_names - {"adpviz"}
    providers = packages_distributions()
    undeclared = {
        library
        for library in libraries
        if declared.keys().isdisjoint(map(canonicalize_name, providers.get(library, [library])))
    }
    assert undeclared == set()


@pytest.mark.parametrize(
    "command", [["stats"], ["probe", "--lat", "38.5", "--lon", "-79.5"]], ids=lambda c: c[0]
)
def test_commands_that_draw_nothing_load_no_drawing_library(command, tmp_path):
    script = """
import json, sys
from adpviz.cli.main import main
status = main(sys.argv[1:])
print(json.dumps(list(sys.modules)))
sys.exit(status)
"""
    path = write_adp(tmp_path, smoke=1)
    result = subprocess.run([sys.executable, "-c", script, *command, path], capture_output=True)
    assert result.returncode == 0, result.stderr
    loaded = set(json.loads(result.stdout.splitlines()[-1]))
    assert "adpviz.products.adp.scan" in loaded
    assert loaded & {"bokeh", "cartopy", "datashader", "geoviews", "holoviews", "numba", "panel"} == set()
