import json
from datetime import timedelta

import pytest

from tests.helpers.files import NOON, netCDF4, write_adp


@pytest.fixture
def folder(tmp_path):
    for minute in range(3):
        write_adp(tmp_path / "in", start=NOON + timedelta(minutes=minute), smoke=1, dqf=4 * minute)
    return tmp_path / "in"


@pytest.mark.parametrize(
    ("words", "tiers"),
    [
        ([], ["low"]),
        (["--time", "2025-08-01T17:01"], ["medium"]),
        (["--end", "2025-08-01T17:01:30"], ["medium"]),
        (["--start", "2025-08-01T17:00"], ["high", "medium", "low"]),
        (["--start", "2025-08-01T17:00", "--confidence", "top2"], ["high", "medium"]),
    ],
)
@pytest.mark.slow
def test_the_newest_scan_unless_a_time_or_span_is_given(words, tiers, adpviz, folder, tmp_path):
    out = tmp_path / "out.geojson"
    result = adpviz("export", "--source", folder, *words, "-o", out)
    assert (result.status, result.out) == (0, f"{out}\n")
    assert [feature["properties"]["tier"] for feature in json.loads(out.read_bytes())["features"]] == tiers


def test_a_bad_scan_is_skipped_and_listed(adpviz, folder, tmp_path):
    bad = write_adp(folder, start=NOON + timedelta(minutes=1), omit=["DQF"])
    out = tmp_path / "out.nc"
    result = adpviz("export", "--source", folder, "--start", "2025-08-01T17:00", "-o", out)
    assert result.status == 1
    assert sum(bad.name in line for line in result.errors) == 1
    with netCDF4.Dataset(out) as file:
        assert file["smoke"][:, 0, 0].tolist() == [4, 2]
        assert [scan["start"] for scan in json.loads(file.basis)["missed"]] == ["2025-08-01T17:01:00Z"]


@pytest.mark.parametrize(
    ("name", "cause"), [("out.shp", "must end in .geojson"), ("out.tif", "holds one scan")]
)
def test_a_refusal_is_one_line_and_leaves_no_file(name, cause, adpviz, folder, tmp_path):
    result = adpviz("export", "--source", folder, "--start", "2025-08-01T17:00", "-o", tmp_path / name)
    assert result.status == 1
    assert len(result.errors) == 1 and cause in result.errors[0]
    assert list(tmp_path.iterdir()) == [folder]
