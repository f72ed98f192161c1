"""What the aerosol detection algorithm would report of the scene, with its well-known mistakes."""

import numpy as np

from adpviz.demo.aerosol import dust_depth, smoke_depth
from adpviz.demo.clouds import clouds
from adpviz.demo.ground import ground, land_at
from adpviz.demo.noise import fractal, grain
from adpviz.demo.places import Places, ease
from adpviz.demo.weather import weather
from adpviz.geo.angles import NIGHT_ZENITH, Angles, cos_degrees
from adpviz.products.adp.layout import enterprise_variables

#: Optical depths from which confidence is low, medium and high.
SMOKE_TIERS = (0.45, 0.85, 1.5)
DUST_TIERS = (0.5, 0.75, 1.05)
#: Thicker cloud than this hides the air below.
_CLOUD_DEPTH = 1.6


def detect(places: Places, angles: Angles) -> dict[str, np.ndarray]:
    """The variables of an Enterprise ADP file, at each place."""
    if (angles.cos_sun < cos_degrees(NIGHT_ZENITH)).all():
        nothing = np.zeros(places.lat.shape, bool)
        return enterprise_variables(
            nothing.view("u1"), nothing.view("u1"), nothing, nothing, land_at(places), angles
        )
    surface = ground(places)
    cloud = clouds(weather(places, surface.land), places.hours)
    # The retrieval's noise differs from scan to scan.
    noise = grain(places.lon + 17 * places.hours, places.northing, 9)
    error = 1 + 0.07 * noise
    mistakes = np.maximum(
        0.42 + 0.24 * fractal(places.lon, places.northing + places.hours, 37) + 0.1 * noise, 0
    )
    low_sun = ease(angles.cos_sun, cos_degrees(72), cos_degrees(84))
    glint = ease(angles.cos_glint, cos_degrees(30), cos_degrees(17)) * ~surface.land
    steep_desert = ease(angles.cos_view, cos_degrees(60), cos_degrees(62)) * surface.bareness
    smoke = np.maximum(smoke_depth(places) * error, mistakes * low_sun)
    dust = np.maximum(dust_depth(places) * error, mistakes * np.maximum(glint, 1.15 * steep_desert))
    return enterprise_variables(
        _tiers(smoke, SMOKE_TIERS),
        _tiers(dust, DUST_TIERS),
        cloud.low + 2 * cloud.high > _CLOUD_DEPTH,
        surface.snow,
        surface.land,
        angles,
    )


def _tiers(depth: np.ndarray, limits: tuple[float, float, float]) -> np.ndarray:
    """Indices into `adp_codes.TIERS`."""
    low, medium, high = ((depth >= limit).view("u1") for limit in limits)
    return 2 * low + medium + high
