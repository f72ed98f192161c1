import csv
import io

import numpy as np
import pytest
from scipy import ndimage

from adpviz.analysis.plumes import as_csv, largest, observed_words
from adpviz.products.adp.codes import Filter
from tests.helpers.areas import GEOD, HEIGHT, block_km2, lat_lon, origin_round
from tests.helpers.files import ORIGIN, SHAPE, write_adp, write_fires
from tests.helpers.opening import scan_of

pytestmark = pytest.mark.usefixtures("fresh_cache")


def plumes(adp, fires=None, most=20, **chosen):
    return largest(scan_of(adp), fires and scan_of(fires), Filter(**chosen), most)


def block(rows, cols):
    mask = np.zeros(SHAPE, int)
    mask[slice(*rows), slice(*cols)] = 1
    return mask


def test_a_plume_over_denver(tmp_path):
    top, left = origin = origin_round(39.739, -104.985, 20)
    smoke, dust = block((8, 13), (8, 13)), block((12, 14), (12, 14))
    path = write_adp(tmp_path, smoke=smoke, dust=dust, dqf=8 * block((8, 9), (0, 50)), origin=origin)
    first, second = plumes(path)["plumes"]
    assert (first["kind"], first["city"], second["kind"]) == ("smoke", "Denver, CO", "dust")
    assert first["km2"] == pytest.approx(block_km2(top + 8, left + 8, 5, 5), rel=0.001)
    assert first["top2"] == pytest.approx(0.8, abs=0.002)
    assert (first["lat"], first["lon"]) == pytest.approx(lat_lon(top + 10, left + 10), abs=1e-4)
    edges = np.array([left + 8 - 2712, 2712 - top - 13, left + 13 - 2712, 2712 - top - 8]) * 56e-6 * HEIGHT
    assert first["bounds"] == pytest.approx(edges, abs=1)
    assert (first["fires"], first["fire_mw"]) == (None, None)
    assert plumes(path, confidence="top2")["plumes"][0]["top2"] == 1
    assert [plume["kind"] for plume in plumes(path, kinds=("dust",))["plumes"]] == ["dust"]
    assert plumes(path, most=1)["plumes"] == [first]


@pytest.mark.parametrize("density", [0.1, 0.35, 0.6])
def test_plumes_are_those_that_scipy_labels(tmp_path, density):
    smoke = np.random.default_rng(7).random(SHAPE) < density
    labels, count = ndimage.label(smoke, np.ones((3, 3)))
    found = plumes(write_adp(tmp_path, smoke=smoke, origin=(2692, 2687)), most=count + 1)["plumes"]
    nadir_km2 = block_km2(2712, 2712, 1, 1)
    assert [round(plume["km2"] / nadir_km2) for plume in found] == sorted(np.bincount(labels[smoke])[1:])[
        ::-1
    ]


def test_a_plume_across_180_is_one(tmp_path):
    origin = origin_round(30, 180, 41, -137)
    [plume] = plumes(write_adp(tmp_path, smoke=1, shape=(41, 41), origin=origin, satellite=18))["plumes"]
    assert abs(plume["lon"]) > 179.9
    assert plume["km2"] == pytest.approx(block_km2(*origin, 41, 41, -137), rel=0.001)


def test_fires_count_within_25_km_of_the_edge(tmp_path):
    adp = write_adp(tmp_path, smoke=block((5, 10), (0, 30)))
    # The fire file's grid starts elsewhere. The last fire is not of an operational category.
    mask, power = np.full((60, 80), 100), np.full((60, 80), -9.0)
    for col, code, megawatts in ((20, 10, 100), (21, 31, -9), (50, 30, 20), (51, 10, 4000), (22, 15, 7)):
        mask[17, col], power[17, col] = code, megawatts
    edge, *fires = (lat_lon(ORIGIN[0] + 7, ORIGIN[1] + col)[::-1] for col in (29, 40, 41))
    assert [GEOD.inv(*edge, *fire)[2] < 25_000 for fire in fires] == [True, False]
    fire_file = write_fires(tmp_path, mask=mask, power=power, origin=(ORIGIN[0] - 10, ORIGIN[1] - 10))
    result = plumes(adp, fire_file)
    assert (result["plumes"][0]["fires"], result["plumes"][0]["fire_mw"]) == (3, 120)
    assert result["fires_start"] == "2025-08-01T17:00:00Z"


@pytest.mark.parametrize(("origin", "count"), [(ORIGIN, 0), ((2000, 2000), None)])
def test_no_fires_is_said_only_where_the_fire_file_looks(tmp_path, origin, count):
    [plume] = plumes(write_adp(tmp_path, smoke=1), write_fires(tmp_path, origin=origin))["plumes"]
    assert plume["fires"] == plume["fire_mw"] == count


def test_an_empty_csv_still_states_its_basis(tmp_path):
    [row] = csv.DictReader(io.StringIO(as_csv(plumes(write_adp(tmp_path))).decode("utf-8-sig")))
    assert (row["kind"], row["km2"], row["satellite"]) == ("none", "", "G19")


@pytest.mark.parametrize(
    ("fields", "shares", "words"),
    [
        ({"pqi2": 8}, ["0.0", "0.0"], "None of this scan was observed"),
        ({"cloud": block((0, 10), (0, 50))}, ["0.75", "0.75"], "75 % were observed for smoke"),
        ({"pqi2": 2}, ["1.0", "0.0"], "0 % for dust"),
        # The Earth's western edge runs through this window, and space is no part of the whole.
        ({"origin": (2700, 0), "shape": (20, 12)}, ["1.0", "1.0"], "100 % for dust"),
    ],
)
def test_an_empty_table_says_how_much_was_observed(tmp_path, fields, shares, words):
    result = plumes(write_adp(tmp_path, **fields))
    (row,) = csv.DictReader(io.StringIO(as_csv(result).decode("utf-8-sig")))
    assert [row["smoke_observed"], row["dust_observed"]] == shares
    assert words in observed_words(result)
