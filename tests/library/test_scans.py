"""`open_scans`: what it takes, what it gives, and what it refuses."""

import gzip
import subprocess
import sys
import tarfile
import zipfile
from datetime import UTC, date, datetime, timedelta

import dask
import h5py
import numpy as np
import pyproj
import pytest
import xarray as xr

import adpviz
from adpviz import AdpvizError, open_scans
from adpviz.data.network import download
from tests.helpers.files import (
    NOON,
    ORIGIN,
    SHAPE,
    SMOKE_DQF,
    noaa_name,
    write_adp,
    write_aod,
    write_mcmip,
)

MINUTE = timedelta(minutes=1)
NO_DATA, CLOUD, EXCLUDED, BELOW_CONFIDENCE = 6, 2, 8, 9


def smoke_in_rows(count):
    return np.broadcast_to(np.arange(SHAPE[0])[:, None] < count, SHAPE)


def write_case(folder, count=3, **scene):
    """Scans a minute apart, with one more row of smoke in each."""
    return [
        write_adp(folder, start=NOON + step * MINUTE, smoke=smoke_in_rows(step + 1), **scene)
        for step in range(count)
    ]


def smoky_rows(scans):
    return ((scans.smoke > 0).sum(["y", "x"]).values / SHAPE[1]).tolist()


def spoil_pixels(path, name="Smoke"):
    with h5py.File(path) as file:
        chunk = file[name].id.get_chunk_info(0)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset)
        file.write(b"\xff" * chunk.size)


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_case(tmp_path_factory.mktemp("case"))


def test_it_takes_a_file_a_pattern_a_list_a_folder_or_an_archive(case, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as zipped, tarfile.open(tmp_path / "a.tgz", "w:gz") as tar:
        for path in case:
            zipped.write(path, path.name)
            tar.add(path, path.name)
    (tmp_path / "last.nc.gz").write_bytes(gzip.compress(case[2].read_bytes()))
    folder = case[0].parent
    mixed = [tmp_path / "last.nc.gz", str(case[1]), case[0]]
    for given in (
        folder,
        f"{folder}/*.nc",
        folder.glob("*.nc"),
        mixed,
        tmp_path / "a.zip",
        tmp_path / "a.tgz",
    ):
        assert smoky_rows(open_scans(given)) == [1, 2, 3], given
    assert smoky_rows(open_scans(case[1])) == [2]


def test_a_path_called_demo_is_a_path(tmp_path, monkeypatch):
    write_case(tmp_path / "demo", 1)
    monkeypatch.chdir(tmp_path)
    assert open_scans((tmp_path / "demo").relative_to(tmp_path)).simulated == 0


def test_it_is_lazy_and_agrees_with_open_adp(tmp_path):
    random = np.random.default_rng(1)
    fields = {name: random.random(SHAPE) < 0.3 for name in ("smoke", "dust", "cloud")}
    fields |= {name: random.integers(0, 255, SHAPE) for name in ("dqf", "pqi1", "pqi2")}
    path = write_adp(tmp_path, **fields)
    scans, one = open_scans(path, confidence="top2", qc="sun"), adpviz.open_adp(path, "top2", "sun")
    assert list(scans) == list(one)
    for name in scans:
        assert scans[name].dims == ("time", "y", "x")
        assert dask.is_dask_collection(scans[name].data)
    xr.testing.assert_equal(scans.isel(time=0).drop_vars(["file", "algorithm", "degraded", "cell_area"]), one)
    for part in ({"y": slice(30, 3, -4), "x": 7}, {"y": [5, 2, 2]}, {"x": slice(0, 0)}):
        np.testing.assert_array_equal(scans.smoke_status.isel(part)[0], one.smoke_status.isel(part))


def test_hidden_ground_does_not_pass_for_clear(tmp_path):
    column = np.broadcast_to(np.arange(SHAPE[1]), SHAPE)
    low = SMOKE_DQF["enterprise"]["low"]
    write_adp(tmp_path, cloud=column == 0, pqi1=(column == 1) * 12, smoke=np.isin(column, (1, 2)), dqf=low)
    row = open_scans(tmp_path, confidence="high").isel(time=0, y=0, x=slice(4))
    assert row.smoke.values.tolist() == [0, 0, 0, 0]
    assert row.smoke_status.values.tolist() == [CLOUD, EXCLUDED, BELOW_CONFIDENCE, 0]
    assert open_scans(tmp_path, qc=None).smoke[0, 0, :4].values.tolist() == [0, 2, 2, 0]


@pytest.mark.parametrize(
    ("when", "rows"),
    [
        ({"time": "2025-08-01T17:01:10"}, [2]),
        ({"time": np.datetime64("2025-08-01T17:02:00.000000000")}, [3]),
        ({"start": NOON + MINUTE}, [2, 3]),
        ({"end": "2025-08-01 17:01"}, [1, 2]),
        ({"start": "2025-08-01T13:01-04:00", "end": NOON + MINUTE}, [2]),
        ({"start": date(2025, 8, 1), "end": date(2025, 8, 1)}, [1, 2, 3]),
    ],
)
def test_times_choose_the_scans(case, when, rows):
    assert smoky_rows(open_scans(case, **when)) == rows


def test_it_spans_the_change_of_algorithm(tmp_path):
    # The same bits mean low confidence before the change, and high after it.
    for day, algorithm in ((15, "baseline"), (17, "enterprise")):
        start = datetime(2024, 4, day, 17, tzinfo=UTC)
        write_adp(tmp_path, start=start, algorithm=algorithm, smoke=1, dqf=0, satellite=16)
    scans = open_scans(tmp_path)
    assert scans.algorithm.values.tolist() == ["baseline", "enterprise"]
    assert scans.smoke[:, 0, 0].values.tolist() == [2, 4]
    assert open_scans(tmp_path, confidence="top2").smoke_status[:, 0, 0].values.tolist() == [9, 0]


def test_a_moving_window_is_aligned(tmp_path):
    for step, (down, across) in enumerate([(0, 0), (10, -20), (100, 0)]):
        smoke = np.zeros(SHAPE, bool)
        if step < 2:
            smoke[15 - down, 5 - across] = True
        write_adp(
            tmp_path, start=NOON + step * MINUTE, smoke=smoke, origin=(ORIGIN[0] + down, ORIGIN[1] + across)
        )
    scans = open_scans(tmp_path)
    assert scans.smoke.shape == (3, 140, 70)
    assert np.argwhere(scans.smoke.values).tolist() == [[0, 15, 25], [1, 15, 25]]
    assert (scans.smoke_status != NO_DATA).sum(["y", "x"]).values.tolist() == [2000] * 3
    assert scans.not_observed[:, 15, 25].values.tolist() == [0, 0, NO_DATA]
    first = adpviz.open_adp(min(tmp_path.iterdir()))
    assert int(scans.smoke[0].sel(x=first.x, y=first.y)[15, 5]) == 4


def test_pixel_areas_are_those_on_the_ellipsoid(tmp_path):
    # Large enough to come from the table, and astride the middle of the disk, about which that mirrors.
    write_adp(tmp_path, shape=(120, 900), origin=(600, 2300))
    scans = open_scans(tmp_path)
    areas, projection = (
        scans.cell_area.values,
        pyproj.Proj(pyproj.CRS.from_cf(scans.goes_imager_projection.attrs)),
    )
    half = float(scans.x[1] - scans.x[0]) / 2
    for row, col in ((0, 0), (119, 411), (60, 412), (7, 899)):
        x = float(scans.x[col]) + half * np.array([-1, 1, 1, -1])
        y = float(scans.y[row]) + half * np.array([-1, -1, 1, 1])
        square_metres, _ = pyproj.Geod(ellps="GRS80").polygon_area_perimeter(*projection(x, y, inverse=True))
        assert areas[row, col] == pytest.approx(square_metres / 1e6, rel=1e-4)


def test_it_lists_what_it_skipped(tmp_path):
    paths = write_case(tmp_path, 4)
    paths[1].write_bytes(paths[1].read_bytes()[:3000])
    (tmp_path / "page.nc").write_text("<html>Not found</html>")
    moved = write_adp(tmp_path, start=NOON - MINUTE, longitude=-89.5)
    write_adp(tmp_path, satellite=18)
    with pytest.warns(UserWarning, match=r"Skipped: .*3 more in \.adp\.skipped"):
        scans = open_scans(tmp_path)
    assert smoky_rows(scans) == [1, 3, 4]
    for words in (
        paths[1].name,
        "page.nc",
        f"{moved.name}: it is on another grid",
        'sat="west", sector="m1"',
    ):
        assert sum(words in line for line in scans.adp.skipped) == 1, words


def test_a_satellite_that_was_not_asked_for_is_not_reported(tmp_path):
    write_adp(tmp_path)
    write_adp(tmp_path, satellite=18)
    for sat in ("west", 18):
        scans = open_scans(tmp_path, sat=sat)
        assert (scans.satellite, scans.adp.skipped) == ("G18", [])


def test_damaged_pixels_raise_or_read_as_no_data(tmp_path):
    paths = write_case(tmp_path)
    spoil_pixels(paths[1])
    with pytest.raises(AdpvizError, match=f'{paths[1].name}: the file is damaged.*unreadable="no_data"'):
        open_scans(tmp_path).compute()
    with pytest.warns(UserWarning, match=f"{paths[1].name}.*reads as no data"):
        scans = open_scans(tmp_path, unreadable="no_data").compute()
    assert smoky_rows(scans) == [1, 0, 3]
    assert scans.smoke_status[:, 0, 0].values.tolist() == [0, NO_DATA, 0]


def test_aod_has_a_quality(tmp_path):
    write_aod(tmp_path, stored=20_000, dqf=np.broadcast_to(np.arange(SHAPE[1]) % 4, SHAPE))
    write_adp(tmp_path, sector="conus")
    depth = 20_000 * 7.706e-5 - 0.05
    for quality, kept in (("high", 1), (None, 2), ("all", 3)):
        scans = open_scans(tmp_path, product="aod", quality=quality)
        np.testing.assert_allclose(scans.aod[0, 0, :4], [depth] * kept + [np.nan] * (4 - kept), rtol=1e-5)
    assert scans.aod.dtype == "f4"
    assert scans.aod_quality[0, 0, :4].values.tolist() == [0, 1, 2, 3]
    xr.align(scans, open_scans(tmp_path), join="exact")


def test_a_mesoscale_window_is_cut_from_a_larger_sectors_aod(tmp_path):
    write_case(tmp_path)
    stored = 1000 + np.arange(100 * 100).reshape(100, 100)
    write_aod(tmp_path, stored=stored, origin=(ORIGIN[0] - 10, ORIGIN[1] - 20))
    scans = open_scans(tmp_path, product="aod", sector="m1")
    xr.align(scans, open_scans(tmp_path), join="exact", exclude="time")
    np.testing.assert_allclose(scans.aod, stored[None, 10:50, 20:70] * 7.706e-5 - 0.05, atol=1e-6)


def test_geocolor_is_rgba(tmp_path):
    bright = np.full(SHAPE, 0.05)
    bright[0], bright[1] = 1.2, np.nan
    write_mcmip(tmp_path, bands=dict.fromkeys((1, 2, 3), bright))
    picture = open_scans(tmp_path, product="geocolor").geocolor
    assert (picture.dims, picture.dtype) == (("time", "y", "x", "band"), "u1")
    cloud, missing, dark = picture[0, :3, 0].values
    assert (cloud.tolist(), missing[3], dark[3]) == ([255] * 4, 0, 255)
    assert dark[:3].max() < 100
    lat, lon = (picture[name][[0, 2], 0].values for name in ("lat", "lon"))
    assert picture.adp.at(lat, lon).values.tolist() == [[cloud.tolist(), dark.tolist()]]


@pytest.mark.parametrize("product", ["adp", "aod", "geocolor"])
def test_it_round_trips_through_netcdf(tmp_path, product):
    write_case(tmp_path, 2, sector="conus")
    write_aod(tmp_path, dqf=smoke_in_rows(3) * 3)
    write_mcmip(tmp_path, sector="conus")
    scans = open_scans(tmp_path, product=product)
    scans.to_netcdf(tmp_path / "saved.nc")
    with xr.open_dataset(tmp_path / "saved.nc") as saved:
        xr.testing.assert_identical(saved, scans)
        assert {name: saved[name].dtype for name in saved} == {name: scans[name].dtype for name in scans}
        assert saved.adp.crs == scans.adp.crs
        place = float(scans.lat[1, 9]), float(scans.lon[1, 9])
        xr.testing.assert_identical(saved.adp.at(*place), scans.adp.at(*place))
    assert open_scans(tmp_path, product=product).adp.skipped == []
    with pytest.raises(AdpvizError, match=r"xarray\.open_dataset"):
        open_scans(tmp_path / "saved.nc", product=product)


def test_noaa_downloads_a_scan_only_when_it_is_used(bucket, fresh_cache, tmp_path):
    for path in write_case(tmp_path, 4, sector="conus"):
        bucket.add(path)
    scans = open_scans("noaa", sat="east", sector="conus", start=NOON, end=NOON + 5 * MINUTE)
    assert (scans.sizes["time"], scans.simulated, len(bucket.downloads)) == (4, 0, 1)
    assert smoky_rows(scans.isel(time=[1])) == [2]
    assert len(bucket.downloads) == 2
    assert scans.algorithm.values.tolist() == ["enterprise"] * 4
    assert smoky_rows(open_scans()) == [1, 2, 3, 4]


def test_a_bad_last_file_at_noaa_is_skipped(bucket, fresh_cache, tmp_path):
    bucket.add(write_case(tmp_path, 1, sector="conus")[0])
    bucket.add(bad := noaa_name("ADP", NOON + MINUTE, sector="conus"), b"not a netCDF file" * 100)
    with pytest.warns(UserWarning, match=bad):
        assert smoky_rows(open_scans("noaa")) == [1]


def test_without_noaa_it_says_so_and_never_gives_the_demo(bucket, fresh_cache, tmp_path, monkeypatch):
    monkeypatch.setattr(download, "BACKOFF_S", (0, 0, 0))
    bucket.add(write_case(tmp_path, 1, sector="conus")[0])
    bucket.fail("503")
    with pytest.raises(AdpvizError, match="503"):
        open_scans()
    bucket.recover()
    open_scans().compute()
    bucket.fail("503")
    with pytest.warns(UserWarning, match="cached scans, which may be out of date"):
        assert smoky_rows(open_scans()) == [1]


@pytest.mark.slow
def test_the_demo_is_marked_as_simulated():
    scans = open_scans("demo", sector="m2", start="2025-08-01T16:50", end="2025-08-01T17:05", qc=())
    assert scans.simulated == scans.dust.simulated == 1
    # Between these two scans the window jumps from the hurricane to the dust.
    assert (scans.not_observed.adp.at(18.5, -69.0) == NO_DATA).values.tolist() == [True, False]
    assert scans.dust[1].any()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"source": []}, "list of files is empty"),
        ({"source": ""}, "path is empty"),
        ({"source": 7}, "not int"),
        ({"source": [None]}, "not NoneType"),
        ({"source": ["demo", "noaa"]}, "not a mixture"),
        ({"source": "s3://noaa-goes19/x.nc"}, "addresses are not read"),
        ({"source": "absent/*.nc"}, "no file matches this pattern"),
        ({"product": "fires"}, "product: 'fires' is not adp, aod or geocolor"),
        ({"product": "aod"}, "no aerosol optical depth scan. The files hold smoke and dust"),
        ({"product": "aod", "quality": "best"}, "quality: 'best'"),
        ({"product": "aod", "confidence": "high"}, "has quality"),
        ({"quality": "high"}, "have confidence"),
        ({"confidence": "best"}, "confidence: .*best"),
        ({"qc": ["moon"]}, "'moon' is not a QC mask"),
        ({"qc": True}, "qc: .*not bool"),
        ({"sat": "north"}, "sat: .*north"),
        ({"sector": "fd"}, "Full disk has no smoke and dust scan"),
        ({"start": "yesterday"}, "start: 'yesterday' is not a time"),
        ({"start": 3}, "start: '3' is not a time"),
        ({"start": "2025-08-02", "end": "2025-08-01"}, "start is after the end"),
        ({"time": NOON, "start": NOON}, "not both"),
        ({"time": "2020-01-01"}, "no smoke and dust scan at that time"),
        ({"satellite": "east"}, "no argument 'satellite'; did you mean sat"),
        ({"unreadable": None}, "unreadable: 'None' is not raise or no_data"),
    ],
)
def test_a_bad_argument_is_named(case, arguments, cause):
    with pytest.raises(AdpvizError, match=cause):
        open_scans(**{"source": case} | arguments)


def test_files_that_hold_no_scan_say_why(tmp_path):
    with pytest.raises(AdpvizError, match="holds no scans"):
        open_scans(tmp_path)
    (tmp_path / "empty.nc").touch()
    with pytest.raises(AdpvizError, match=r"No scan could be read: empty\.nc: .*empty"):
        open_scans(tmp_path)


def test_open_adp_points_to_open_scans(case):
    for given in (case, case[0].parent, f"{case[0].parent}/*.nc"):
        with pytest.raises(AdpvizError, match="open_scans"):
            adpviz.open_adp(given)
    with pytest.raises(AdpvizError, match="not NoneType"):
        adpviz.open_adp(None)


@pytest.mark.slow
def test_importing_is_light_and_open_adp_alone_brings_the_accessor(case):
    script = """
import sys, adpviz
assert not {"numpy", "xarray"} & set(sys.modules) and "open_scans" in dir(adpviz)
adpviz.open_adp(sys.argv[1]).adp.skipped
adpviz.open_scans(sys.argv[1]).smoke.compute()
assert not {"bokeh", "cartopy", "datashader", "holoviews", "panel"} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", script, case[0]], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.slow
def test_new_york_gives_every_expected_count(samples, expected):
    counts = {name: sets for name, sets in expected["counts"].items() if name.startswith("new-york-2023/")}
    assert len(counts) == 12
    for qc in {qc for sets in counts.values() for qc in sets}:
        scans = open_scans(samples / "new-york-2023", qc=qc)
        assert [f"new-york-2023/{name}" for name in scans.file.values] == sorted(counts)
        for kind in ("smoke", "dust"):
            for name, tiers in zip(sorted(counts), scans[kind].values, strict=True):
                found = np.bincount(tiers[tiers > 0], minlength=5)[1:].tolist()
                assert (
                    dict(zip(("unrated", "low", "medium", "high"), found, strict=True))
                    == counts[name][qc][kind]
                )
