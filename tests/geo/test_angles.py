from datetime import UTC, datetime

import numpy as np
import pytest
from pyorbital import astronomy, orbital

from adpviz.geo.angles import Angles, degrees
from adpviz.geo.grid import Projection


@pytest.mark.parametrize("longitude", [-75.0, -137.0])
@pytest.mark.parametrize(
    "when", ["2018-11-15T19:12", "2023-06-07T03:00", "2026-12-21T23:59", "2035-03-20T12:00"]
)
def test_angles_agree_with_pyorbital(longitude, when):
    lat, lon = np.meshgrid(np.linspace(-60, 60, 10), (longitude + np.linspace(-60, 60, 10) + 180) % 360 - 180)
    time, zero = datetime.fromisoformat(when), np.zeros_like(lat)
    angles = Angles(Projection(longitude), time.replace(tzinfo=UTC), lat.astype("f4"), lon.astype("f4"))
    sun_height, sun_azimuth = astronomy.get_alt_az(time, lon, lat)
    azimuth, height = np.radians(
        orbital.get_observer_look(zero + longitude, zero, zero + 35786.023, time, lon, lat, zero)
    )
    upright = np.sin(sun_height) * np.sin(height)
    level = np.cos(sun_height) * np.cos(height) * np.cos(sun_azimuth - azimuth)
    np.testing.assert_allclose(degrees(angles.cos_sun), 90 - np.degrees(sun_height), atol=0.03)
    np.testing.assert_allclose(degrees(angles.cos_view), 90 - np.degrees(height), atol=0.01)
    np.testing.assert_allclose(angles.cos_glint, upright - level, atol=1e-3)
    np.testing.assert_allclose(angles.cos_scatter, -upright - level, atol=1e-3)
