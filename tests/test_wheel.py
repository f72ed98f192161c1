"""The built wheel, away from the checkout. Its dependencies come from this environment."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import adpviz

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
#: What pip's `adpviz` launcher does.
LAUNCHER = """
import sys
from importlib.metadata import distributions
(wheel,) = distributions(path=[sys.argv.pop(1)])
sys.exit(wheel.entry_points.select(group="console_scripts")["adpviz"].load()())
"""


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # By way of the source archive, which must therefore be whole too.
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT], check=True)
    (wheel,) = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site packagés")
    return folder / "site packagés"


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("[!.]*") if path.is_file())
    return {path.as_posix() for path in paths if "__pycache__" not in path.parts}


def test_the_wheel_holds_the_code_the_assets_and_the_licence(unpacked):
    assets = {f"assets/{name}" for name in files_in(ROOT / "assets")}
    assert files_in(unpacked / "adpviz") == files_in(ROOT / "adpviz") | assets
    metadata = f"adpviz-{adpviz.__version__}.dist-info"
    assert {path.name for path in unpacked.iterdir()} == {"adpviz", metadata}
    assert "licenses/LICENSE" in files_in(unpacked / metadata)


def test_the_wheel_serves_its_own_assets(unpacked, tmp_path):
    assets = unpacked / "adpviz" / "assets"
    with (assets / "cases.toml").open("ab") as file:
        file.write(b"\n# Only the wheel's copy has this line.\n")
    arguments = ["--source", "demo", "--no-browser", "--port", "0"]
    with subprocess.Popen(
        [sys.executable, "-c", LAUNCHER, unpacked, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(unpacked)},
        stderr=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            first_line = server.stderr.readline()
            assert first_line.startswith("adpviz is at http://127.0.0.1:")

            def get(path):
                with build_opener(ProxyHandler({})).open(first_line.split()[-1] + path, timeout=120) as reply:
                    return reply.read()

            health = json.loads(get("healthz"))
            assert (health["status"], health["version"]) == ("ok", adpviz.__version__)
            for name in files_in(assets):
                assert get(f"assets/any/{name}") == (assets / name).read_bytes(), name
            assert b"assets/" in get("")
        finally:
            server.kill()
