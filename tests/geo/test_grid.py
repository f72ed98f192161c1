import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adpviz.geo.grid import Grid, Projection, mesh

HEIGHT = 35_786_023
EAST = Grid.full_disk(Projection(-75.0))


def proj_lon_lat(longitude, rows, cols):
    """Of full-disk pixels, by PROJ; NaN in space."""
    proj = pyproj.Proj(proj="geos", h=HEIGHT, lon_0=longitude, sweep="x", ellps="GRS80")
    x, y = np.broadcast_arrays(56e-6 * np.asarray(cols) - 0.151844, 0.151844 - 56e-6 * np.asarray(rows))
    return np.nan_to_num(proj(x * HEIGHT, y * HEIGHT, inverse=True), posinf=np.nan)


def test_the_users_guide_s_example():
    assert Projection(-75.0).to_lat_lon(-0.024052, 0.095340) == pytest.approx(
        (33.846162, -84.690932), abs=1e-6
    )


@pytest.mark.parametrize("longitude", [-75.0, -89.5, -137.0])
def test_the_disk_agrees_with_proj(longitude):
    grid = Grid.full_disk(Projection(longitude))
    rows, cols = mesh(*grid.whole, 17)
    lon, lat = proj_lon_lat(longitude, rows, cols)
    np.testing.assert_allclose(grid.projection.to_lat_lon(grid.x(cols), grid.y(rows)), (lat, lon), atol=1e-5)
    assert np.array_equal(grid.on_earth(rows, cols), ~np.isnan(lat))


def test_cartopy_and_cf_describe_the_same_projection():
    for crs in (EAST.projection.cartopy(), pyproj.CRS.from_cf(EAST.projection.cf_attributes())):
        found = pyproj.Proj(crs)(-0.024052 * HEIGHT, 0.095340 * HEIGHT, inverse=True)
        assert found == pytest.approx((-84.690932, 33.846162), abs=1e-5)


@given(st.sampled_from([-75.0, -137.0]), st.integers(0, 5423), st.integers(0, 5423))
def test_a_pixel_s_centre_lies_in_that_pixel(longitude, row, col):
    grid = Grid.full_disk(Projection(longitude))
    lon, lat = proj_lon_lat(longitude, row, col)
    assert grid.pixel_at(lat, lon) == (None if np.isnan(lat) else (row, col))


@given(st.floats(-65, 65), st.floats(-65, 65))
def test_a_place_survives_the_round_trip(lat, east):
    west = Projection(-137.0)
    found_lat, found_lon = west.to_lat_lon(*west.to_scan_angles(lat, east - 137))
    assert (found_lat, (found_lon + 137 + 180) % 360 - 180) == pytest.approx((lat, east), abs=1e-6)
    assert -180 <= found_lon < 180


@pytest.mark.parametrize("place", [(0, 105), (0, 7), (85, -75), (10, -75)])
def test_places_out_of_sight_have_no_pixel(place):
    assert EAST.window(422, 902, 1500, 2500).pixel_at(*place) is None


@pytest.mark.parametrize(
    "pixel", [(2712, 2712), (1500, 2000), (800, 1500), (2712, 170), (175, 2712), (4500, 4500)], ids=str
)
def test_pixel_areas_agree_with_geodesics_from_nadir_to_70_degrees(pixel):
    rows, cols = pixel[0] + np.array([0.5, 0.5, -0.5, -0.5]), pixel[1] + np.array([-0.5, 0.5, 0.5, -0.5])
    area, _ = pyproj.Geod(ellps="GRS80").polygon_area_perimeter(*proj_lon_lat(-75, rows, cols))
    assert EAST.pixel_areas(*pixel) == pytest.approx(area / 1e6, rel=0.005)


def test_space_has_no_area():
    assert EAST.pixel_areas(0, 0) == 0


def test_the_conus_sector_is_a_window_on_the_disk():
    conus = Grid(EAST.projection, float(np.float32(-0.101332)), float(np.float32(0.128212)), 1500, 2500)
    assert conus.disk_offset == (422, 902)
    assert conus.snapped().bounds == pytest.approx((-3627271.3, 1583173.7, 1382771.9, 4589199.6), abs=0.1)
    assert Grid(EAST.projection, -0.101318, 0.128212, 10, 10).disk_offset is None


def test_a_box_gives_the_pixels_that_it_touches():
    assert EAST.slices((-1000, -1000, 3000, 1000)) == (slice(2711, 2713), slice(2711, 2714))
    assert EAST.slices((-1e9, -1e9, 1e9, 1e9)) == EAST.whole
