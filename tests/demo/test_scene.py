from datetime import UTC, datetime, timedelta

import netCDF4
import numpy as np
import pytest

from adpviz.data.scans import Series
from adpviz.demo.aerosol import dust_depth, smoke_depth
from adpviz.demo.detection import detect
from adpviz.demo.places import Places
from adpviz.demo.radiance import packed_bands
from adpviz.demo.source import DemoSource
from adpviz.demo.wind import carried, wind
from adpviz.geo.angles import Angles
from adpviz.geo.grid import Projection
from adpviz.products.adp.scan import AdpScan
from adpviz.products.imagery.geocolor import geocolor
from adpviz.products.imagery.scan import Imagery

LAST = datetime(2025, 8, 1, 19, 30, tzinfo=UTC)


def scan_at(product, sector, time=LAST, satellite=19):
    return DemoSource().newest(Series(product, satellite, sector), before=time + timedelta(minutes=5))


def read(scan):
    store = scan.store()
    with netCDF4.Dataset("demo", memory=bytes(store.read([(0, store.size)])[0])) as file:
        return {
            name: np.asarray(variable[:]) for name, variable in file.variables.items() if variable.ndim == 2
        }


def seen_from_east(simulate, lat, lon, time=LAST):
    lat, lon = (part.ravel() for part in np.meshgrid(np.array(lat, "f4"), np.array(lon, "f4")))
    return simulate(Places.at(lat, lon, time), Angles(Projection(-75.0), time, lat, lon))


def test_files_say_that_they_are_simulated():
    adp, imagery = AdpScan.open(scan_at("ADP", "m1")), Imagery.open(scan_at("MCMIP", "m1"))
    assert adp.algorithm == "enterprise"
    assert adp.notes == adp.warnings == []
    assert adp.grid == imagery.grid
    for opened in (adp, imagery):
        assert opened.provenance.simulated
        assert opened.file.attrs["history"].startswith("SIMULATED")


@pytest.mark.parametrize(("satellite", "sector"), [(19, "m1"), (18, "m1"), (18, "m2")])
def test_mesoscale_windows_hold_smoke_of_every_tier(satellite, sector):
    adp = read(scan_at("ADP", sector, satellite=satellite))
    smoke = adp["Smoke"] == 1
    assert set(np.unique(adp["DQF"][smoke] & 12)) == {0, 4, 8}
    assert (adp["PQI1"][smoke] == 0).sum() > 5000
    assert not (smoke & (adp["Cloud"] == 1)).any()


def test_the_smoke_mask_lies_on_the_visible_plume():
    adp, blue = read(scan_at("ADP", "m1")), read(scan_at("MCMIP", "m1"))["CMI_C01"]
    masks = (
        (adp["Smoke"] == 0) & (adp["Cloud"] == 0),
        *((adp["Smoke"] == 1) & (adp["DQF"] & 12 == bits) for bits in (8, 4, 0)),
    )
    assert (np.diff([np.median(blue[mask]) for mask in masks]) > 0.015).all()


def test_dust_is_pink_in_the_dust_rgb_and_meets_smoke():
    adp, bands = read(scan_at("ADP", "m2")), read(scan_at("MCMIP", "m2"))
    red = (bands["CMI_C15"] - bands["CMI_C13"] + 6.7) / 9.3
    green = np.clip((bands["CMI_C14"] - bands["CMI_C11"] + 0.5) / 20.5, 0, 1) ** 0.4
    blue = (bands["CMI_C13"] - 261.2) / 27.5
    dust = adp["Dust"] == 1
    assert np.median(red[dust]) > 0.75 > 0.4 > np.median(green[dust])
    assert np.median(blue[dust]) > 0.7
    assert np.percentile(red[adp["Cloud"] == 0], 2) < 0.45
    assert (dust & (adp["Smoke"] == 1)).sum() > 100


def test_geocolor_has_blue_sea_and_tan_desert():
    imagery = Imagery.open(scan_at("MCMIP", "m1", satellite=18))
    picture = geocolor(imagery, *imagery.grid.whole).astype(int)
    red, green, blue, _ = picture[imagery.grid.pixel_at(38.0, -123.6)]
    assert red < green < blue < 130
    red, green, blue, _ = picture[imagery.grid.pixel_at(36.0, -116.5)]
    assert red > green > blue


def test_nothing_is_detected_or_lit_at_night():
    night = datetime(2025, 8, 1, 6, tzinfo=UTC)
    adp, bands = read(scan_at("ADP", "m1", night)), read(scan_at("MCMIP", "m1", night))
    assert (adp["PQI2"] & 8 == 8).all()
    assert not (adp["Smoke"].any() or adp["Dust"].any() or bands["CMI_C02"].any())
    assert 275 < np.median(bands["CMI_C13"]) < 300


@pytest.mark.parametrize(
    ("kind", "lat", "lon", "flag", "bits"),
    [
        ("Smoke", (-15, -5), (-38, -28), "PQI1", 12),
        ("Dust", (0, 12), (-100, -88), "PQI2", 2),
        ("Dust", (39, 43), (-120, -114), "PQI1", 48),
    ],
    ids=["terminator", "glint", "steep desert"],
)
def test_qc_flags_every_false_detection(kind, lat, lon, flag, bits):
    adp = seen_from_east(detect, np.linspace(*lat, 100), np.linspace(*lon, 100))
    found = adp[kind] == 1
    assert found.sum() > 50
    assert (adp[flag][found] & bits == bits).all()


def test_a_place_is_the_same_whatever_is_simulated_with_it():
    lat, lon = np.arange(-50, 55, 7.0), np.arange(-125, -20, 7.0)
    together = seen_from_east(packed_bands, lat, lon)
    alone = [seen_from_east(packed_bands, [north], [east]) for east in lon for north in lat]
    for name, counts in together.items():
        np.testing.assert_allclose([place[name][0] for place in alone], counts, atol=1)


def test_aerosol_is_where_it_belongs():
    places = Places.at([47.8, 18.0, -30.0], [-94.0, -65.0, 170.0], LAST)
    assert list(smoke_depth(places) > 0.5) == [True, False, False]
    assert list(dust_depth(places) > 0.5) == [False, True, False]


def test_patterns_drift_with_the_wind():
    before = Places.at([15.0, 45.0], [-60.0, -90.0], LAST - timedelta(hours=1))
    after, (east, north) = carried(before), wind(before)
    assert east[0] < 0 < east[1]
    metres = 111_195 / 3600
    np.testing.assert_allclose(
        (after.lon - before.lon) * np.cos(np.radians(before.lat)) * metres, east, atol=0.2
    )
    np.testing.assert_allclose((after.lat - before.lat) * metres, north, atol=0.2)
