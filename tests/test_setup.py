"""pyproject.toml, environment.yml and constraints.txt tell one story."""

import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
#: conda-forge's names, where they differ from PyPI's.
PYPI_NAMES = {
    "dask-core": "dask",
    "matplotlib-base": "matplotlib",
    "python-eccodes": "eccodes",
}


def specifiers(lines, python):
    """The versions allowed for each package on one Python, with the project's own extras spelt out."""
    found = {}
    for requirement in map(Requirement, lines):
        name = canonicalize_name(requirement.name)
        if name == "adpviz":
            found |= specifiers([line for extra in requirement.extras for line in EXTRAS[extra]], python)
        elif not requirement.marker or requirement.marker.evaluate({"python_version": python}):
            assert name not in found, f"{name} is listed twice for Python {python}"
            found[name] = requirement.specifier
    return found


def constraints():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def test_the_conda_environment_has_the_projects_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    python, *from_conda, pip, from_pip = listed
    assert pip == "pip"
    python = python.removeprefix("python=")
    found = specifiers([*from_conda, *from_pip["pip"]], python)
    wanted = specifiers([*PROJECT["dependencies"], "adpviz[all]"], python)
    assert {PYPI_NAMES.get(name, name): versions for name, versions in found.items()} == wanted


def test_the_extra_all_holds_every_feature_and_dev_holds_all():
    features = [line for extra, lines in EXTRAS.items() if extra not in ("all", "dev") for line in lines]
    everything = specifiers(EXTRAS["all"], "3.12")
    assert everything == specifiers(features, "3.12")
    assert everything.items() <= specifiers(EXTRAS["dev"], "3.12").items()


@pytest.mark.parametrize("python", ["3.11", "3.12"])
def test_every_dependency_is_pinned_within_its_range(python):
    pins = {name: str(pin) for name, pin in specifiers(constraints(), python).items()}
    assert [name for name, pin in pins.items() if not pin.startswith("==")] == []
    wanted = specifiers([*PROJECT["dependencies"], *EXTRAS["dev"]], python)
    assert wanted.keys() - pins.keys() == set()
    assert [name for name, versions in wanted.items() if pins[name].removeprefix("==") not in versions] == []


@pytest.mark.parametrize("python", ["3.13", "3.20"])
def test_no_pin_binds_a_later_python(python):
    assert specifiers(constraints(), python) == {}


@pytest.mark.parametrize("modules", ["eccodes, pyproj, rasterio", "rasterio, pyproj, eccodes"])
def test_the_extras_native_libraries_load_together(modules):
    # Each wheel brings libraries of its own, and a clash shows as a crash, often only at exit.
    script = f"""
import {modules}
message = eccodes.codes_grib_new_from_samples("GRIB2")
print(eccodes.codes_get(message, "edition"), pyproj.CRS(4326).name, rasterio.CRS.from_epsg(4326))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout.strip()) == (0, "2 WGS 84 EPSG:4326"), result.stderr
