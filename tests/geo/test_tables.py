import mmap

import numpy as np
import pytest

from adpviz.geo import tables
from adpviz.geo.grid import Grid, Projection, mesh
from adpviz.geo.tables import lat_lon, quadrant, scattered_areas
from tests.geo.test_grid import EAST, proj_lon_lat


@pytest.fixture(autouse=True)
def table_in_use(monkeypatch):
    monkeypatch.setattr(tables, "_pixels_asked", 10**9)


def assert_agrees_with_proj(longitude, window, step):
    grid = Grid.full_disk(Projection(longitude)).window(*window)
    rows, cols = mesh(*grid.whole, step)
    lon, lat = proj_lon_lat(longitude, rows + window[0], cols + window[1])
    found_lat, found_lon = lat_lon(grid, rows, cols)
    np.testing.assert_allclose(found_lat, lat, rtol=0, atol=1e-4)
    np.testing.assert_allclose((found_lon - lon + 180) % 360 - 180, 0 * lon, atol=1e-4)
    assert np.nanmax(np.abs(found_lon)) <= 180


@pytest.mark.parametrize("longitude", [-75.0, -137.0])
@pytest.mark.parametrize(
    ("window", "step"),
    [((0, 0, 5424, 5424), 23), ((422, 1462, 1500, 2500), 9), ((2650, 2650, 125, 125), 1)],
    ids=["full disk", "conus", "nadir"],
)
def test_one_table_serves_every_satellite_and_sector(longitude, window, step):
    assert_agrees_with_proj(longitude, window, step)


def test_a_grid_that_fits_no_table_is_computed(fresh_cache):
    grid = Grid(EAST.projection, EAST.x(2000.25), EAST.y(900.25), 120, 120, 28e-6, 28e-6)
    rows, cols = mesh(*grid.whole)
    lon, lat = proj_lon_lat(-75, 900.25 + rows / 2, 2000.25 + cols / 2)
    np.testing.assert_allclose(lat_lon(grid, rows, cols), (lat, lon), rtol=0, atol=1e-4)
    assert not any(fresh_cache.iterdir())


def test_the_first_pixels_need_no_table_and_equal_those_from_it(fresh_cache, monkeypatch):
    monkeypatch.setattr(tables, "_pixels_asked", 0)
    pixels = mesh(*EAST.whole, 7)
    computed = lat_lon(EAST, *pixels)
    assert not any(fresh_cache.iterdir())
    looked_up = lat_lon(EAST, *pixels)
    assert any(fresh_cache.iterdir())
    np.testing.assert_array_equal(computed, looked_up, strict=True)


def test_the_table_is_memory_mapped_and_heals_when_damaged_in_use(fresh_cache):
    assert isinstance(quadrant().base.base.obj, mmap.mmap)
    (entry,) = fresh_cache.rglob("*.adpviz-entry")
    with entry.open("r+b") as file:
        file.write(bytes(10**6))
    assert_agrees_with_proj(-75.0, (2650, 2650, 125, 125), 1)
    assert list(fresh_cache.rglob("*.adpviz-entry")) == [entry]


@pytest.mark.parametrize("count", [0, 40_000])
def test_scattered_areas_are_the_grids_own_out_to_the_limb_and_beyond(count):
    rows, cols = np.random.default_rng(5).integers(0, 5424, (2, count)).astype("u2")
    np.testing.assert_allclose(scattered_areas(EAST, rows, cols), EAST.pixel_areas(rows, cols), rtol=1e-8)
