"""A region's time zone, from those of its cities."""

import json
from collections import Counter
from functools import cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import shapely

from adpviz.data.cache.disk import disk_cache
from adpviz.geo.places import city_records, distance_km
from adpviz.geo.regions import Region

#: Further than this from any city, no local time is in use.
_FARTHEST_KM = 800


def time_zone_of(region: Region) -> ZoneInfo:
    """The zone of most of its townspeople; else that of the nearest city; else UTC."""
    zones, lat, lon, population = _cities()
    people: Counter[str] = Counter()
    for city in np.flatnonzero(region.holds(lat, lon)):
        people[zones[city]] += int(population[city])
    if people:
        name = people.most_common(1)[0][0]
    else:
        middle = shapely.point_on_surface(region.shape)
        distances = distance_km(middle.y, middle.x, lat, lon)
        name = zones[distances.argmin()] if distances.min() < _FARTHEST_KM else "UTC"
    try:
        return ZoneInfo(name)
    except ZoneInfoNotFoundError:  # GeoNames may know a newer zone than this computer does.
        return ZoneInfo("UTC")


@cache
def _cities() -> tuple[list[str], np.ndarray, np.ndarray, np.ndarray]:
    zones, lat, lon, population = json.loads(bytes(disk_cache().fetch("tables/city-zones", _columns)))
    return zones, np.array(lat), np.array(lon), np.array(population)


def _columns() -> bytes:
    cities, fields = city_records(), ("timezone", "latitude", "longitude", "population")
    return json.dumps([[city[field] for city in cities] for field in fields]).encode()
