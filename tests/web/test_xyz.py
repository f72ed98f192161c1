"""Web Mercator tiles, of one satellite and of both."""

import io
from datetime import timedelta

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Proj

from tests.helpers.files import NOON, write_aod, write_mcmip
from tests.helpers.two_views import MIDDLE, SIDE, pixel_of, places_of_tile, tile_of, window, write_side

pytestmark = pytest.mark.slow

HIGH_SMOKE, LOW_SMOKE, HIGH_DUST, BOTH = (232, 16, 28), (201, 160, 245), (150, 80, 15), (20, 224, 200)
STEEP, GLINT, LOW = 48, 2, 8
WEST_OF_MIDDLE, EAST_OF_MIDDLE = (38.0, -106.4), (38.0, -105.6)


def picture(server, name, zoom, x, y, **query):
    answer = server.get(f"/xyz/{name}/{zoom}/{x}/{y}.png", **query)
    assert answer.status == 200, answer.body
    return np.array(Image.open(io.BytesIO(answer.body), formats=["png"]).convert("RGBA"))


def colour_at(server, name, place, zoom=9, **query):
    x, y, row, col = tile_of(*place, zoom)
    pixel = picture(server, name, zoom, x, y, **query)[row, col]
    return tuple(pixel[:3].tolist()) if pixel[3] else None


def one_pixel(side, place, middle=MIDDLE):
    field = np.zeros((SIDE, SIDE), int)
    field[pixel_of(side, *place, middle)] = 1
    return field


def test_every_cell_takes_the_nearer_satellite_that_observed_it_and_passes_qc(serve, tmp_path):
    dice, fields = np.random.default_rng(0), {}
    for side, dqf in (("east", 0), ("west", LOW)):
        state = dice.choice(["smoke", "clear", "cloud", "steep"], (SIDE, SIDE))
        fields[side] = state
        smoke = (state == "smoke") | (state == "steep")
        write_side(
            tmp_path, side, smoke=smoke, dqf=dqf, cloud=state == "cloud", pqi1=STEEP * (state == "steep")
        )
    server, (x, y, *_) = serve(tmp_path), tile_of(*MIDDLE, 9)
    lat, lon = places_of_tile(9, x, y)
    east, west = (fields[side][pixel_of(side, lat, lon)] for side in ("east", "west"))
    east_usable, west_usable = (np.isin(state, ["smoke", "clear"]) for state in (east, west))
    takes_east = east_usable & ((lon > -106) | ~west_usable)
    assert 0.2 < (lon > -106).mean() < 0.8

    drawn = picture(server, "detections", 9, x, y, sat="both")
    assert np.array_equal((drawn == (*HIGH_SMOKE, 255)).all(axis=2), takes_east & (east == "smoke"))
    assert np.array_equal((drawn == (*LOW_SMOKE, 255)).all(axis=2), ~takes_east & (west == "smoke"))
    covered = picture(server, "coverage", 9, x, y, sat="both")[..., 3] > 0
    assert np.array_equal(covered, ~east_usable & ~west_usable)
    assert np.array_equal(picture(server, "detections", 9, x, y, sat="west")[..., 3] > 0, west == "smoke")


def test_glint_gives_away_dust_and_keeps_smoke(serve, tmp_path):
    write_side(tmp_path, "east", smoke=1, pqi2=GLINT)
    write_side(tmp_path, "west", dust=1)
    server = serve(tmp_path)
    assert colour_at(server, "detections", EAST_OF_MIDDLE, sat="both") == BOTH
    assert colour_at(server, "detections", EAST_OF_MIDDLE, sat="both", qc="none") == HIGH_SMOKE
    assert colour_at(server, "detections", WEST_OF_MIDDLE, sat="both") == HIGH_DUST
    assert colour_at(server, "coverage", EAST_OF_MIDDLE, sat="both") is None


@pytest.mark.parametrize("zoom", [0, 3, 6, 12])
def test_one_pixel_seen_through_a_gap_in_the_nearer_satellites_view_survives(serve, tmp_path, zoom):
    write_side(tmp_path, "west", smoke=one_pixel("west", EAST_OF_MIDDLE))
    cloud = np.zeros((SIDE, SIDE), int)
    row, col = pixel_of("east", *EAST_OF_MIDDLE)
    cloud[row - 1 : row + 2, col - 1 : col + 2] = 1
    write_side(tmp_path, "east", cloud=cloud)
    x, y, row, col = tile_of(*EAST_OF_MIDDLE, zoom)
    drawn = picture(serve(tmp_path), "detections", zoom, x, y, sat="both")
    assert {tuple(pixel) for pixel in drawn[drawn[..., 3] > 0][:, :3].tolist()} == {HIGH_SMOKE}
    assert drawn[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2, 3].max() > 100


def test_the_map_is_whole_across_180_degrees(serve, tmp_path):
    write_side(tmp_path, "west", (20, 180), smoke=1)
    server = serve(tmp_path)
    for zoom in (2, 9):
        assert [colour_at(server, "detections", (20, lon), zoom) for lon in (179.7, -179.7)] == [
            HIGH_SMOKE
        ] * 2
    _, y, *_ = tile_of(20, 179.7, 9)
    assert np.array_equal(picture(server, "detections", 9, -1, y), picture(server, "detections", 9, 511, y))
    assert colour_at(server, "coverage", (20, 170)) is not None


def test_gdal_finds_a_known_pixel_in_its_place(serve, tmp_path):
    smoke = np.zeros((SIDE, SIDE), int)
    smoke[50, 70] = 1
    write_side(tmp_path, "east", smoke=smoke)
    top, left = window("east")["origin"]
    x, y = ((left + 70) * 56e-6 - 0.151844) * 35786023, (0.151844 - (top + 50) * 56e-6) * 35786023
    lon, lat = Proj(proj="geos", h=35786023, lon_0=-75, sweep="x", ellps="GRS80")(x, y, inverse=True)
    half, address = 20037508.342789244, f"http://127.0.0.1:{serve(tmp_path).port}/xyz/detections"
    service = f"""<GDAL_WMS>
        <Service name="TMS"><ServerUrl>{address}/${{z}}/${{x}}/${{y}}.png</ServerUrl></Service>
        <DataWindow><UpperLeftX>{-half}</UpperLeftX><UpperLeftY>{half}</UpperLeftY>
        <LowerRightX>{half}</LowerRightX>
        <LowerRightY>{-half}</LowerRightY><TileLevel>11</TileLevel>
        <TileCountX>1</TileCountX><TileCountY>1</TileCountY>
        <YOrigin>top</YOrigin></DataWindow><Projection>EPSG:3857</Projection><BlockSizeX>256</BlockSizeX>
        <BlockSizeY>256</BlockSizeY><BandsCount>4</BandsCount></GDAL_WMS>"""
    wanted = Proj("EPSG:3857")(lon, lat)
    with rasterio.Env(GDAL_HTTP_PROXY=""), rasterio.open(service) as layer:
        row, col = layer.index(*wanted)
        rows, cols = np.nonzero(layer.read(4, window=((row - 100, row + 100), (col - 100, col + 100))))
        found = layer.xy(row - 100 + rows.mean(), col - 100 + cols.mean())
    assert np.hypot(*np.subtract(found, wanted)) < 40


def test_aod_fills_in_and_a_gap_in_both_stays_empty(serve, tmp_path):
    stripe = np.zeros((SIDE, SIDE), int)
    stripe[:, :] = 3 * (np.arange(SIDE) > SIDE // 2)[:, None]
    write_aod(tmp_path, stored=np.full((SIDE, SIDE), 2000), dqf=stripe, **window("east"))
    write_aod(
        tmp_path,
        stored=np.full((SIDE, SIDE), 30000),
        dqf=3 * (np.arange(SIDE) > 80)[:, None] + 0 * stripe,
        **window("west"),
    )
    server, north, south, far_south = serve(tmp_path), (38.4, -105.6), (37.8, -105.6), (37.1, -105.6)
    assert colour_at(server, "aod", north, sat="both") == colour_at(server, "aod", north, sat="east")
    assert colour_at(server, "aod", south, sat="east") is None
    assert (filled := colour_at(server, "aod", south, sat="both")) is not None
    assert filled == colour_at(server, "aod", south, sat="west")
    assert colour_at(server, "aod", far_south, sat="both") is None


def test_imagery_joins_without_a_seam(serve, tmp_path):
    for side, reflectance in (("east", 0.1), ("west", 0.7)):
        scene = window(side) | {"origin": tuple(first - 240 for first in window(side)["origin"])}
        write_mcmip(tmp_path, bands=dict.fromkeys((1, 2, 3), reflectance), shape=(600, 600), **scene)
    x, y, row, _ = tile_of(*MIDDLE, 5)
    server = serve(tmp_path)
    line = np.concatenate([picture(server, "geocolor", 5, col, y, sat="both")[row] for col in (x, x + 1)])
    middle = tile_of(*MIDDLE, 5)[3]
    reds = line[middle - 105 : middle + 105, 0].astype(int)  # 4.6° each way.
    assert reds[0] - reds[-1] > 80
    assert np.abs(np.diff(reds)).max() <= 4


def test_without_a_time_it_follows_the_newest_scan_and_is_not_kept_past_it(serve, tmp_path):
    write_side(tmp_path, "east", smoke=1)
    server, (x, y, *_) = serve(tmp_path), tile_of(*MIDDLE, 9)
    path = f"/xyz/detections/9/{x}/{y}.png"
    first = server.get(path, _="1234")
    assert (first.headers["Cache-Control"], first.headers["Access-Control-Allow-Origin"]) == ("no-cache", "*")
    known = {"If-None-Match": first.headers["Etag"]}
    assert server.get(path, known).status == 304
    write_side(tmp_path, "east", dust=1, start=NOON + timedelta(minutes=10))
    newer = server.get(path, known)
    assert (newer.status, newer.headers["X-Scans"]) == (200, "G19=2025-08-01T17:10:00Z")
    assert colour_at(server, "detections", MIDDLE) == HIGH_DUST
    assert server.get(path, time="2025-08-01T17:00").body == first.body


@pytest.mark.parametrize(
    ("path", "query", "status", "cause"),
    [
        ("fires/0/0/0", {}, 404, "detections, coverage, geocolor, aod"),
        ("detections/1/0/2", {}, 404, "no such tile"),
        ("detections/0/0/0", {"time": "2020-01-01"}, 404, "no ADP scan near that time"),
        ("detections/0/0/0", {"qc": "rain"}, 400, "qc"),
        ("detections/0/0/0", {"sat": "both", "sector": "m1"}, 400, "not a mesoscale window"),
        ("detections/0/0/0", {"source": "demo"}, 404, "no such source"),
    ],
)
def test_refusals(serve, tmp_path, path, query, status, cause):
    write_side(tmp_path, "east")
    answer = serve(tmp_path).get(f"/xyz/{path}.png", **query)
    assert answer.refusal[0] == status
    assert cause in answer.refusal[1]
    assert answer.headers["Access-Control-Allow-Origin"] == "*"


def test_the_demo_never_stands_in_for_noaa(serve):
    assert serve().get("/xyz/detections/0/0/0.png").status == 503
