"""What the aerosol detection algorithm would report of the scene, with its well-known mistakes."""

import numpy as np

from adpviz.demo.aerosol import dust_depth, smoke_depth
from adpviz.demo.clouds import clouds
from adpviz.demo.fires import FIRES
from adpviz.demo.ground import ground, land_at
from adpviz.demo.noise import fractal, grain
from adpviz.demo.places import Patch, Places, ease, unchanging
from adpviz.demo.weather import weather
from adpviz.geo.angles import NIGHT_ZENITH, Angles, cos_degrees
from adpviz.products.adp.layout import enterprise_variables

#: Optical depths from which confidence is low, medium and high.
SMOKE_TIERS = (0.45, 0.85, 1.5)
DUST_TIERS = (0.5, 0.75, 1.05)
#: Thicker cloud than this hides the air below.
_CLOUD_DEPTH = 1.6
_MOST_NOISE = 4.5
#: The share of a detection's depth that is still found a few pixels away.
_SMOKE_MARGIN, _DUST_MARGIN = 0.8, 0.95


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
    smoke, dust = _apparent_depths(places, angles, noise, ~surface.land, surface.bareness)
    return enterprise_variables(
        _tiers(smoke, SMOKE_TIERS),
        _tiers(dust, DUST_TIERS),
        cloud.low + 2 * cloud.high > _CLOUD_DEPTH,
        surface.snow,
        surface.land,
        angles,
    )


def could_detect(places: Places, angles: Angles) -> dict[str, np.ndarray]:
    """As "near", whether there may be a detection within a few pixels of each place."""
    lit = angles.cos_sun > cos_degrees(NIGHT_ZENITH + 2)
    if not lit.any():
        return {"near": lit}
    # The worst of the noise, and ground that is both sea and desert, since either may lie next to a place.
    smoke, dust = _apparent_depths(places, angles, _MOST_NOISE, 1, 1)
    likely = (smoke > _SMOKE_MARGIN * SMOKE_TIERS[0]) | (dust > _DUST_MARGIN * DUST_TIERS[0])
    return {"near": lit & (likely | _beside_fire(places))}


@unchanging
def _beside_fire(places: Places) -> np.ndarray:
    """Where a plume may be narrow enough to pass between places."""
    return places.patches(Patch(fire.lat, fire.lon, 0.4, 0.6) for fire in FIRES) > 0.01


def _apparent_depths(
    places: Places,
    angles: Angles,
    noise: np.ndarray | float,
    sea: np.ndarray | int,
    bareness: np.ndarray | int,
) -> tuple[np.ndarray, np.ndarray]:
    """The optical depths of smoke and of dust, as the algorithm takes them to be."""
    error = 1 + 0.07 * noise
    mistakes = np.maximum(
        0.42 + 0.24 * fractal(places.lon, places.northing + places.hours, 37) + 0.1 * noise, 0
    )
    low_sun = ease(angles.cos_sun, cos_degrees(72), cos_degrees(84))
    glint = ease(angles.cos_glint, cos_degrees(30), cos_degrees(17)) * sea
    steep_desert = ease(angles.cos_view, cos_degrees(60), cos_degrees(62)) * bareness
    smoke = np.maximum(smoke_depth(places) * error, mistakes * low_sun)
    return smoke, np.maximum(dust_depth(places) * error, mistakes * np.maximum(glint, 1.15 * steep_desert))


def _tiers(depth: np.ndarray, limits: tuple[float, float, float]) -> np.ndarray:
    """Indices into `adp_codes.TIERS`."""
    low, medium, high = ((depth >= limit).view("u1") for limit in limits)
    return 2 * low + medium + high
