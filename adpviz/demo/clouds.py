"""Cloud, drawn from the weather map with textures that drift and slowly change."""

from typing import NamedTuple

import numpy as np

from adpviz.demo.noise import billows, cells, fractal, grain
from adpviz.demo.places import ease
from adpviz.demo.weather import Weather


class Clouds(NamedTuple):
    #: Optical depth of water cloud and of the ice cloud above it.
    low: np.ndarray
    high: np.ndarray
    #: Of the ice cloud's top.
    height_km: np.ndarray
    #: Lumps and hollows of whatever is on top, in km, for shading.
    relief: np.ndarray


def clouds(sky: Weather, hours: float, east: np.ndarray | float = 0, north: np.ndarray | float = 0) -> Clouds:
    """The cloud at each place, or a small step from it in degrees."""
    x, y, wound_x, wound_y = sky.x + east, sky.y + north, sky.wound_x + east, sky.wound_y + north
    # Textures that slide past one another make cloud grow and decay as well as drift.
    slip = 0.035 * hours
    broad = fractal(wound_x - slip, wound_y, 47)
    ragged = fractal(0.8 * y + 0.6 * x, 0.6 * y - 0.8 * x + slip, 14.3)
    speckle = grain(0.9 * x + 0.4 * y, 0.9 * y - 0.4 * x, 11.3)
    lumps = billows(x + 0.05 * ragged + slip, y + 0.05 * broad, 29)

    puffs = _excess(0.8 * speckle + 0.3 * ragged + 0.25 * lumps + 0.3 * broad + 3.1 * sky.cumulus - 2.7)
    honeycomb = cells(x + 0.06 * ragged, y + 0.07 * broad + 0.02 * speckle, 12.5)
    deck = _excess(
        0.45 * broad + 0.25 * ragged + 0.27 * honeycomb + 0.2 * speckle + 3.1 * sky.stratocumulus - 1.9
    )
    sheet = _excess(0.52 * broad + 0.2 * ragged + 0.12 * lumps + 0.08 * speckle + 3.3 * sky.frontal - 1.55)
    tower = 0.62 * lumps + 0.36 * broad + 0.16 * ragged + 3.7 * sky.convection - 2.95
    tower = _excess(tower + sky.overcast * (4.5 - 0.7 * tower))

    streaks = fractal(0.3 * wound_x + 0.12 * wound_y - 2 * slip, wound_y - 0.4 * wound_x + 0.22 * broad, 15)
    veil = _excess(0.4 * streaks + 0.34 * broad + 0.08 * ragged + 2.6 * sky.cirrus - 1.3)
    shield = _excess(sheet - 0.6 + 0.2 * streaks)

    open_sky = 1 - ease(sky.eye, 0.05, 0.7)
    low = 4.5 * puffs * (0.35 + puffs) + 2.6 * deck * (0.5 + deck) + 4.5 * sheet * (0.3 + sheet)
    high = 1.1 * veil * veil + 2.5 * shield * shield + 22 * tower * (0.12 + tower)
    anvil = ease(tower, 0, 1.1)
    relief = 0.4 * puffs + 0.3 * deck + 0.8 * sheet + 0.3 * shield + 2.2 * anvil + 0.9 * tower
    height_km = 8.5 + 4.5 * anvil + 0.6 * np.minimum(tower + shield, 3)
    return Clouds(low * (0.1 + 0.9 * open_sky), high * open_sky**2, height_km, relief * open_sky)


def _excess(values: np.ndarray) -> np.ndarray:
    return np.maximum(values, 0)
