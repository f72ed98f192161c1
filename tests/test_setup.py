"""pyproject.toml, environment.yml, constraints.txt and the Makefile tell one story."""

import shutil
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
FEATURES = {extra: lines for extra, lines in EXTRAS.items() if extra not in ("all", "dev")}
#: conda-forge's names, where they differ from PyPI's.
PYPI_NAMES = {
    "dask-core": "dask",
    "matplotlib-base": "matplotlib",
    "python-eccodes": "eccodes",
}
SYSTEMS = {
    "Linux": {"sys_platform": "linux", "platform_machine": "x86_64"},
    "Windows": {"sys_platform": "win32", "platform_machine": "AMD64"},
    "Apple silicon": {"sys_platform": "darwin", "platform_machine": "arm64"},
    "Intel Mac": {"sys_platform": "darwin", "platform_machine": "x86_64"},
}


def specifiers(lines, python, system="Linux"):
    """The versions allowed for each package on one Python, with the project's own extras spelt out."""
    found = {}
    environment = SYSTEMS[system] | {"python_version": python}
    for requirement in map(Requirement, lines):
        name = canonicalize_name(requirement.name)
        if name == "adpviz":
            in_extras = [line for extra in requirement.extras for line in EXTRAS[extra]]
            found |= specifiers(in_extras, python, system)
        elif not requirement.marker or requirement.marker.evaluate(environment):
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
    features = [line for lines in FEATURES.values() for line in lines]
    everything = specifiers(EXTRAS["all"], "3.12")
    assert everything == specifiers(features, "3.12")
    assert everything.items() <= specifiers(EXTRAS["dev"], "3.12").items()


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_every_dependency_is_pinned_within_its_range(python, system):
    pins = {name: str(pin) for name, pin in specifiers(constraints(), python, system).items()}
    assert [name for name, pin in pins.items() if not pin.startswith("==")] == []
    wanted = specifiers([*PROJECT["dependencies"], *EXTRAS["dev"]], python, system)
    assert wanted.keys() - pins.keys() == set()
    assert [name for name, versions in wanted.items() if pins[name].removeprefix("==") not in versions] == []


@pytest.mark.parametrize("python", ["3.14", "3.20"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_no_pin_binds_a_later_python(python, system):
    assert specifiers(constraints(), python, system) == {}


def make_run(folder, refused):
    """`make run` in a .venv whose pip fails when its arguments hold `refused`."""
    if sys.platform == "win32" or not shutil.which("make"):
        pytest.skip("this needs make and a POSIX shell")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(ROOT / name, folder)
    programs = folder / ".venv" / "bin"
    programs.mkdir(parents=True)
    (folder / ".venv" / "pyvenv.cfg").touch()
    scripts = {
        "python": f'case "$*" in *"{refused}"*) exit 1;; esac; echo "installed $*"',
        "adpviz": "echo the map is open",
    }
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    return subprocess.run(["make", "--silent", "run"], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("extra", FEATURES)
def test_an_extra_that_does_not_install_blocks_neither_the_map_nor_the_others(tmp_path, extra):
    result = make_run(tmp_path, refused=f"[{extra}]")
    assert (result.returncode, "the map is open" in result.stdout) == (0, True)
    assert f"without the extra {extra}" in result.stdout
    assert {name for name in FEATURES if f".[{name}]" in result.stdout} == FEATURES.keys() - {extra}


def test_a_system_that_the_pins_do_not_fit_gets_the_map(tmp_path):
    assert "the map is open" in make_run(tmp_path, refused="constraints.txt").stdout


def test_a_failed_install_is_not_taken_for_done(tmp_path):
    assert make_run(tmp_path, refused="install").returncode != 0
    assert not (tmp_path / ".venv" / "installed").exists()


@pytest.mark.parametrize("modules", ["eccodes, pyproj, rasterio", "rasterio, pyproj, eccodes"])
@pytest.mark.slow
def test_the_extras_native_libraries_load_together(modules):
    # Each wheel brings libraries of its own, and a clash shows as a crash, often only at exit.
    script = f"""
import {modules}
message = eccodes.codes_grib_new_from_samples("GRIB2")
print(eccodes.codes_get(message, "edition"), pyproj.CRS(4326).name, rasterio.CRS.from_epsg(4326))
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stdout.strip()) == (0, "2 WGS 84 EPSG:4326"), result.stderr
