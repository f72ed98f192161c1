import math
import re
import tomllib
from datetime import UTC, datetime, timedelta
from urllib.parse import parse_qsl

import numpy as np
import pytest
from pyorbital.astronomy import get_alt_az
from pyorbital.orbital import get_observer_look
from pyproj import Proj

from adpviz.scene import url
from adpviz.web.assets import ASSETS
from tests.helpers.files import noaa_name

CASES = tomllib.loads((ASSETS / "cases.toml").read_text("utf-8"))["case"]
LONGITUDES = {"east": -75.0, "west": -137.0}
#: West and east edges of the CONUS sectors in radians. Both run from 0.044 to 0.128 north.
CONUS = {"east": (-0.101, 0.038), "west": (-0.070, 0.070)}
OWN = '[[case]]\ntitle = "Fumée"\ntext = "One. Two."\nlink = "{}"\n'


def view_of(case):
    return url.read_strictly(dict(parse_qsl(case["link"].removeprefix("?"))))


def angles(view, time):
    """Sun zenith, view zenith and glint angle at the centre, by pyorbital."""
    (lat, lon), time = view.center, time.replace(tzinfo=None)
    height, sun_azimuth = get_alt_az(time, lon, lat)
    satellite, ground = np.array([[LONGITUDES[view.sat]], [0], [35786.0]]), np.array([[lon], [lat], [0]])
    azimuth, elevation = (math.radians(part[0]) for part in get_observer_look(*satellite, time, *ground))
    across = math.cos(height) * math.cos(elevation) * math.cos(sun_azimuth - azimuth)
    glint = math.acos(math.sin(height) * math.sin(elevation) - across)
    return 90 - math.degrees(height), 90 - math.degrees(elevation), math.degrees(glint)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["title"])
def test_a_case_is_in_its_sector_in_daylight_and_passes_its_masks(case):
    view = view_of(case)
    assert view.source == "noaa" and view.time > datetime(2019, 12, 3, tzinfo=UTC)
    assert len(re.findall(r"\.( |$)", case["text"])) == 2
    assert f"{view.time:%B %Y}" in case["title"]
    for minutes in range(0, view.span // timedelta(minutes=1) + 1, 10):
        sun, slant, glint = angles(view, view.time - timedelta(minutes=minutes))
        assert sun < (58 if "sun" in view.qc else 70)
        assert slant < (58 if "view" in view.qc else 70)
        assert glint > 40 or "glint" not in view.qc or "dust" not in case["text"].lower()
        if view.time < datetime(2024, 4, 17, tzinfo=UTC) and {"sun", "view"} & set(view.qc):
            assert max(sun, slant) < 58  # Baseline files have one flag for both.
    plane = Proj(proj="geos", lon_0=LONGITUDES[view.sat], h=35786023, sweep="x")
    x, y = np.array(plane(*view.center[::-1])) / 35786023
    assert view.sector == "fd" or (CONUS[view.sat][0] < x < CONUS[view.sat][1] and 0.044 < y < 0.128)


def test_each_case_opens_its_scan_where_the_bucket_has_it(bucket, serve):
    server = serve("noaa")
    for case, offered in zip(CASES, server.json("/api/cases")["cases"], strict=True):
        view = view_of(case)
        satellite = 16 if view.sat == "east" else 17 if view.time.year < 2023 else 18
        name = noaa_name("ADP", view.time + timedelta(minutes=1), sector=view.sector, satellite=satellite)
        bucket.add(name, b"x")
        query = dict(parse_qsl(offered["query"]))
        assert url.read_strictly(query) == view
        assert server.scan(**query, quick=1) + ".nc" == f"noaa/{name}"


def test_the_gallery_has_the_well_known_days():
    days = {str(view_of(case).time.date()) for case in CASES}
    assert {"2020-06-23", "2020-09-09", "2023-06-07", "2024-02-22"} <= days


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_user_s_cases_come_first_and_keep_only_their_query(serve, tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_text(OWN.format("https://maps.example/x/?source=files&sat=west#top"), encoding)
    gallery = serve("demo", cases=path).json("/api/cases")
    wanted = {"title": "Fumée", "text": "One. Two.", "source": "files", "query": "source=files&sat=west"}
    assert (gallery["cases"][0], len(gallery["cases"]), gallery["problems"]) == (wanted, len(CASES) + 1, [])


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (OWN.format("?sat=north").encode(), "mine.toml, case 1: sat: 'north' is not one of"),
        (OWN.format("?centre=1,2").encode(), "mine.toml, case 1: 'centre' is not a key"),
        (OWN.format("https://maps.example/").encode(), "mine.toml, case 1: its link needs a query"),
        (OWN.format("?sat=east").encode("cp1252"), "mine.toml: save it as UTF-8"),
        (b"[[case]]\ntitle = 3", 'mine.toml, case 1: it needs title = "..."'),
        (b"[case]", "mine.toml: it has no [[case]] tables"),
        (b"[[case", "mine.toml: Expected"),
        (None, "mine.toml: No such file"),
    ],
)
def test_a_bad_case_is_named_and_the_rest_remain(serve, tmp_path, content, problem):
    path = tmp_path / "mine.toml"
    if content:
        path.write_bytes(content)
    gallery = serve("demo", cases=path).json("/api/cases")
    (line,) = gallery["problems"]
    assert line.startswith(problem) and len(gallery["cases"]) == len(CASES)
