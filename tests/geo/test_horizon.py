"""Lines and areas on a satellite's view, against PROJ."""

import numpy as np
import pytest
import shapely
from pyproj import Proj

from adpviz.geo.grid import Projection
from adpviz.geo.horizon import project_area, project_line


def ring(west, south, east, north):
    lon, lat = shapely.get_coordinates(shapely.box(west, south, east, north).segmentize(0.5)).T
    return np.column_stack([lat, (lon + 180) % 360 - 180])


def plane(longitude):
    return Proj(proj="geos", h=35786023, lon_0=longitude, sweep="x", ellps="GRS80")


def test_a_line_is_where_proj_puts_it_and_stops_at_the_horizon():
    lat, lon = np.full(72, 40.0), np.arange(-180.0, 180, 5)
    expected = np.column_stack(plane(-137)(lon, lat))
    expected[np.isinf(expected)] = np.nan
    assert 20 < np.isnan(expected[:, 0]).sum() < 50
    np.testing.assert_allclose(project_line(np.column_stack([lat, lon]), Projection(-137)), expected, atol=1)


@pytest.mark.parametrize(
    ("longitude", "outer", "hole"),
    [
        (-75, (-100, 30, -80, 45), (-95, 35, -90, 40)),
        (-75, (-175, 10, -100, 85), (-170, 30, -120, 50)),
        (-137, (170, 30, 200, 55), (178, 40, 184, 45)),
        (-137, (100, -20, 200, 60), (150, 0, 190, 20)),
        (-75, (-30, 0, 240, 30), (100, 5, 110, 10)),
    ],
    ids=["in sight", "over the horizon", "across 180°", "both", "round the back"],
)
def test_an_area_covers_just_the_ground_that_is_in_it_and_in_sight(longitude, outer, hole):
    area = shapely.MultiPolygon(project_area([ring(*outer), ring(*hole)], Projection(longitude)))
    x, y = np.random.default_rng(0).uniform(-5.44e6, 5.44e6, (2, 40_000))
    lon, lat = plane(longitude)(x, y, inverse=True)

    def within(west, south, east, north):
        with np.errstate(invalid="ignore"):
            return ((lon - west) % 360 < east - west) & (south < lat) & (lat < north)

    expected = within(*outer) & ~within(*hole)
    assert expected.sum() > 200
    assert (shapely.contains_xy(area, x, y) != expected).sum() <= 3


def test_an_area_on_the_far_side_is_nothing():
    assert project_area([ring(90, 10, 120, 40)], Projection(-75)) == []
