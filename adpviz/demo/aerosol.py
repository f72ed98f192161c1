"""Optical depth of smoke and of dust at 550 nm."""

import numpy as np

from adpviz.demo.fires import FIRES, Fire
from adpviz.demo.noise import fractal, swells
from adpviz.demo.places import Patch, Places, bell, ease
from adpviz.demo.wind import carried, eastward_drift, streamline

#: Pulses of Saharan air, from the coast of Africa to the Caribbean.
_DUST = (
    Patch(19.0, -13.0, 5.5, 11.0, 1.5),
    Patch(17.5, -33.0, 4.5, 11.0, 1.0, 0.08),
    Patch(16.5, -52.0, 4.0, 9.0, 0.8),
    Patch(18.4, -65.5, 3.6, 7.5, 1.05, -0.1),
    Patch(19.0, -80.0, 2.8, 8.0, 0.42, -0.2),
)


def smoke_depth(places: Places) -> np.ndarray:
    """The optical depth of smoke at 550 nm, at each place."""
    depth = np.zeros_like(places.lat)
    near = [fire for fire in FIRES if places.reach(fire.lat, fire.lon, 20, 2 * fire.plume_length + 1)]
    if not near:
        return depth
    air, path = carried(places), streamline(places.lat, places.lon)
    eddies = swells(air.lon, air.northing, 44)
    curls = fractal(air.lon + 0.5 * eddies, air.northing + 0.4 * eddies, 17)
    for fire in near:
        _add_plume(depth, fire, places, path, eddies, curls)
    return depth


def _add_plume(
    depth: np.ndarray, fire: Fire, places: Places, path: np.ndarray, eddies: np.ndarray, curls: np.ndarray
) -> None:
    source = streamline(np.array(fire.lat), np.array(fire.lon))
    drift = float(eastward_drift(source))
    along, across = (places.lon - fire.lon) * (1 if drift > 0 else -1), path - float(source)
    inside = np.flatnonzero(
        (along > 0) & (along < 2 * fire.plume_length) & (np.abs(across) < 0.3 + 0.6 * along)
    )
    along, across, eddies, curls = (values[inside] for values in (along, across, eddies, curls))
    width = 0.035 + 0.17 * along**0.8
    across = across / width + (0.42 * eddies + 0.2 * curls) * ease(along, 0, 0.8)
    # Streaks fan out with the plume and ride down it.
    wisps = fractal(along - abs(drift) * places.hours + 7 * fire.lat, across * 2.6, 38)
    core = 0.085 * fire.power**0.5 / (1 + 1.6 * width) * ease(along, 0, 0.06)
    fading = ease(along, 2 * fire.plume_length, -0.6 * fire.plume_length)
    depth[inside] += core * fading * bell(across) * np.exp(0.42 * wisps + 0.14 * curls)


def dust_depth(places: Places) -> np.ndarray:
    """The optical depth of dust at 550 nm, at each place."""
    if not places.reach(18, -45, 24, 75):
        return np.zeros_like(places.lat)
    air = carried(places)
    eddies = swells(air.lon + 11, air.lat, 70)
    folded = Places(air.lat + 0.7 * eddies, air.lon + 1.2 * swells(air.lat, air.lon, 53), 0)
    return folded.patches(_DUST) * np.exp(0.2 * fractal(0.5 * folded.lon, folded.lat, 26))
