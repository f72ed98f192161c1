from datetime import timedelta

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from adpviz.analysis.trajectory import trace
from tests.helpers.winds import LAT, M_PER_DEGREE, RADIUS_M, START, after, km_apart, winds_in, write_winds


def unit(lat, lon):
    lat, lon = np.broadcast_arrays(np.radians(lat), np.radians(lon))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


@pytest.mark.parametrize("west", [0, -180])
@pytest.mark.parametrize("tilt", [0, 45, 90])
def test_solid_body_rotation_is_within_a_kilometre_after_48_hours(tmp_path, tilt, west):
    # Williamson et al. (1992), test case 1, at 40 m/s.
    lat, lon = np.arange(-90, 90.1, 0.5), west + np.arange(0, 360, 0.5)
    phi, lam, alpha = np.radians(lat)[:, None], np.radians(lon), np.radians(tilt)
    u = 40 * (np.cos(phi) * np.cos(alpha) + np.sin(phi) * np.cos(lam) * np.sin(alpha))
    v = -40 * np.sin(lam) * np.sin(alpha)
    write_winds(tmp_path / "w.nc", {"u": u, "v": v}, lat=lat, lon=lon)
    winds, axis = winds_in(tmp_path), np.array([-np.sin(alpha), 0, np.cos(alpha)])
    # Across 180°, across 0°, and at a tilt of 90° right over the pole.
    for origin in [(35, 160), (-20, -170), (10, -20), (60, -90), (60, 90)]:
        for launch, hours in ((START, 48), (after(48), -48)):
            path = trace(winds, 850, origin, launch, hours)
            x, y, z = Rotation.from_rotvec(axis * 40 * hours * 3600 / RADIUS_M).apply(unit(*origin))
            assert (path.ending, path.hours[-1]) == ("", hours)
            assert km_apart(path.places[-1], np.degrees([np.arcsin(z), np.arctan2(y, x)])) < 1
            assert np.abs(np.diff(path.hours)).max() <= 0.25


@pytest.mark.slow
def test_sample_paths_return_when_run_forward_then_backward(samples):
    winds = winds_in(samples / "wind")
    assert winds.levels == [825]
    launch, end = winds.span
    assert (launch.date().isoformat(), end - launch) == ("1980-01-14", timedelta(hours=42))
    misses, travels = [], []
    for origin in [(lat, lon) for lat in range(-12, 24, 5) for lon in range(-96, -35, 8)]:
        out = trace(winds, 825, origin, launch, 42)
        assert out.ending in ("", "it left the winds' area")
        if not out.ending:
            misses.append(km_apart(trace(winds, 825, out.places[-1], end, -42).places[-1], origin))
            travels.append(km_apart(out.places[-1], origin))
    assert len(misses) > 40 and np.median(travels) > 300
    assert max(misses) < 10


def test_wind_is_interpolated_in_time(tmp_path):
    write_winds(tmp_path / "w.nc", {"u": 0, "v": np.reshape([0, 10, 20], (3, 1, 1, 1))})
    path = trace(winds_in(tmp_path), 850, (0, 0), START, 48)
    assert path.places[-1][0] == pytest.approx(10 * 48 * 3600 / M_PER_DEGREE, abs=1e-3)
    assert path.place_at(24.1)[0] == pytest.approx(0.5 * 10 / 24 * 24.1**2 * 3600 / M_PER_DEGREE, abs=1e-3)
    assert path.place_at(-0.1) is path.place_at(48.1) is None


@pytest.mark.parametrize(
    ("fields", "grid", "ending", "hours"),
    [
        ({}, {"lat": [-10, 0, 5]}, "it left the winds' area", 15.25),
        ({}, {"hours": [0, 6, 12.1]}, "it left the winds' time span", 12.1),
        ({}, {"hours": [0, 6, 12, 48]}, "the winds have a gap of 36 h", 12),
        ({"sp": (100_000 - 3_000 * LAT)[:, None].clip(5e4)}, {"lat": LAT * 0.5}, "below the ground", 7.5),
        ({"u": np.where(LAT > 15, np.nan, 0)[:, None]}, {}, "missing values", 30.75),
    ],
)
def test_a_path_ends_and_says_why(tmp_path, fields, grid, ending, hours):
    # At 10 m/s, a degree takes 3.089 h.
    write_winds(tmp_path / "w.nc", {"u": 0, "v": 10} | fields, **grid)
    path = trace(winds_in(tmp_path), 850, (0, 0), START, 48)
    assert ending in path.ending
    assert path.hours[-1] == pytest.approx(hours)
    assert path.ground_checked == ("sp" in fields)
