import pickle

import numpy as np
import pyproj
import pytest
import xarray as xr

from adpviz import open_adp
from adpviz.errors import BadValue
from adpviz.products.adp.scan import AdpScan
from tests.geo.test_grid import proj_lon_lat
from tests.helpers.files import SMOKE_DQF, write_adp

TIERS = {"unrated": 1, "low": 2, "medium": 3, "high": 4}


@pytest.fixture
def path(tmp_path):
    return write_adp(tmp_path, smoke=np.eye(40, 50), cloud=np.eye(40, 50, 1))


@pytest.mark.parametrize(
    "folder", ["atlantic-dust-2026", "every-flag", "full-disk", "kincade-2019", "new-york-2023"]
)
@pytest.mark.slow
def test_every_count_in_the_samples(samples, expected, folder):
    cases = {name: counts for name, counts in expected["counts"].items() if name.startswith(folder)}
    assert cases
    for name, by_qc in cases.items():
        for qc, counts in by_qc.items():
            dataset = open_adp(samples / name, qc=qc)
            for kind, wanted in counts.items():
                tiers = dataset[kind].values
                assert {tier: np.count_nonzero(tiers == n) for tier, n in TIERS.items()} == wanted, (name, qc)


def test_every_published_position(samples, expected):
    for place in expected["navigation"]:
        pixel = open_adp(samples / place["file"], qc=()).isel(y=place["row"], x=place["col"])
        assert (float(pixel.lat), float(pixel.lon)) == pytest.approx((place["lat"], place["lon"]), abs=0.001)
        assert bool(pixel.smoke) == place["smoke"]


@pytest.mark.parametrize("algorithm", SMOKE_DQF)
@pytest.mark.parametrize(
    ("confidence", "kept"), [("all", [1, 2, 3, 4]), ("top2", [0, 0, 3, 4]), ("high", [0, 0, 0, 4])]
)
def test_confidence_keeps_its_tiers(tmp_path, algorithm, confidence, kept):
    path = write_adp(tmp_path, algorithm=algorithm, smoke=1, dqf=[[SMOKE_DQF[algorithm][t] for t in TIERS]])
    dataset = open_adp(str(path), confidence)
    assert (dataset.smoke.values.tolist(), dataset.smoke.dtype) == ([kept], np.uint8)
    assert dataset.algorithm == algorithm


@pytest.mark.parametrize("options", [{"confidence": "best"}, {"qc": "moon"}, {"qc": "none,sun"}])
def test_unknown_settings_are_refused(path, options):
    with pytest.raises(BadValue):
        open_adp(path, **options)


def test_positions_and_reasons_cost_nothing_until_used(path, monkeypatch):
    asked, lat_lon = [], AdpScan.lat_lon
    monkeypatch.setattr(AdpScan, "ground", lambda *_: pytest.fail("the ground was read"))
    monkeypatch.setattr(AdpScan, "lat_lon", lambda *at: asked.append(at[1].size * at[2].size) or lat_lon(*at))
    dataset = open_adp(path)
    repr(dataset.copy(deep=True).isel(x=slice(5)))
    assert (int(dataset.smoke.sum()), asked) == (160, [])
    dataset.lat[2:4, 1:4].to_numpy()
    assert asked == [6]


@pytest.mark.parametrize(
    "index",
    [
        {"y": 3, "x": -1},
        {"y": slice(None, None, -3)},
        {"y": [5, 1, 1], "x": [2, 6]},
        {"x": slice(0, 0)},
        {"y": xr.DataArray([1, 2], dims="site"), "x": xr.DataArray([2, 9], dims="site")},
    ],
)
def test_lazy_variables_index_like_arrays(path, index):
    lon, lat = proj_lon_lat(-75, *np.ogrid[800:840, 2500:2550])
    for name, values in {"lat": lat, "lon": lon, "not_observed": 2 * np.eye(40, 50, 1)}.items():
        wanted = xr.DataArray(values, dims=("y", "x")).isel(index)
        np.testing.assert_allclose(open_adp(path)[name].isel(index), wanted, rtol=0, atol=1e-4)


def test_the_grid_mapping_places_x_and_y(path):
    dataset = open_adp(path)
    proj = pyproj.Proj(pyproj.CRS.from_cf(dataset[dataset.smoke.grid_mapping].attrs))
    found = proj(dataset.x.values[0], dataset.y.values[0], inverse=True)
    assert found == pytest.approx(proj_lon_lat(-75, 800, 2500), abs=1e-6)
    assert (dataset.satellite, dataset.sector, dataset.start) == ("G19", "m1", "2025-08-01T17:00:00Z")


def test_a_pickle_outlives_the_file(path):
    wanted, pickled = open_adp(path).load(), pickle.dumps(open_adp(path).isel(x=slice(3, 9)))
    path.unlink()
    xr.testing.assert_identical(pickle.loads(pickled), wanted.isel(x=slice(3, 9)))


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("part", [{}, {"x": slice(3, 9)}, {"y": 3}, {"y": 3, "x": 3}], ids=str)
@pytest.mark.slow
def test_it_can_be_saved_as_netcdf(path, tmp_path, engine, part):
    open_adp(path).isel(part).to_netcdf(tmp_path / "out.nc", engine=engine)
    saved = xr.load_dataset(tmp_path / "out.nc", engine=engine)
    xr.testing.assert_identical(saved, open_adp(path).isel(part))


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_a_saved_scan_is_compact(tmp_path, engine):
    scan = open_adp(write_adp(tmp_path, smoke=np.eye(600, 700), sector="conus"))
    scan.to_netcdf(tmp_path / "whole.nc", engine=engine)
    scan.drop_vars(["lat", "lon"]).to_netcdf(tmp_path / "flags.nc", engine=engine)
    # Uncompressed, a pixel takes 11 bytes, or 3 without its position.
    assert (tmp_path / "whole.nc").stat().st_size < 3 * 600 * 700
    assert (tmp_path / "flags.nc").stat().st_size < 0.2 * 600 * 700


def test_a_status_tells_clear_ground_from_excluded_unobserved_and_filtered(tmp_path):
    low, glint, steep = SMOKE_DQF["enterprise"]["low"], 2, 48
    columns = {
        "smoke": [0, 0, 0, 0, 1, 1, 1],
        "dqf": [63, 63, 63, 195, 0, low, low],
        "cloud": [0, 0, 0, 1, 0, 0, 0],
        "pqi1": [0, steep, 0, steep, 0, 0, steep],
        "pqi2": [0, 0, glint, 0, 0, 0, 0],
    }
    path = write_adp(tmp_path, **{name: np.tile(row, (3, 1)) for name, row in columns.items()})
    scan = open_adp(path, "top2")
    assert scan.smoke_status[1:, 4:].values.tolist() == [[0, 9, 8]] * 2
    assert scan.smoke_status[0].values.tolist() == [0, 8, 0, 2, 0, 9, 8]
    assert scan.dust_status[0].values.tolist() == [0, 8, 8, 2, 0, 0, 8]
    assert scan.dust_status.flag_meanings.split()[8:] == ["excluded_by_qc", "below_confidence"]
    assert open_adp(path, qc=()).smoke_status[0].values.tolist() == [0, 0, 0, 2, 0, 0, 0]


def test_oregon_is_excluded_from_goes_east(samples):
    scan = open_adp(min((samples / "new-york-2023").iterdir()))
    oregon = ((abs(scan.lat - 44) < 1) & (abs(scan.lon + 121) < 2)).values
    assert np.unique(scan.smoke_status.values[oregon]).tolist() == [8]
