"""What is simulated on demand, beside the same scan read from its whole file."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from adpviz.data.scans import Series
from adpviz.demo.readers import READERS
from adpviz.demo.source import DemoSource
from adpviz.products.adp.scan import AdpScan
from adpviz.products.imagery.dust_rgb import dust_rgb
from adpviz.products.imagery.geocolor import geocolor
from adpviz.products.imagery.scan import Imagery

pytestmark = pytest.mark.slow


def both_ways(reader, sector):
    scan = replace(DemoSource().newest(Series(reader.product, 19, sector)), reader=READERS.get)
    # Under another id, so that the two share nothing that is remembered.
    return reader.open(scan), reader.open(replace(scan, id=f"{scan.id}-file", reader=None))


def test_detections_and_ground_are_exactly_the_files():
    direct, written = both_ways(AdpScan, "conus")
    assert written.detections.rows.size > 10_000
    np.testing.assert_array_equal(direct.detections, written.detections)
    assert (direct.grid, direct.time, direct.provenance) == (written.grid, written.time, written.provenance)
    corner = slice(0, 1024), slice(0, direct.grid.cols // 2)
    for step in (2, 4, 16):
        np.testing.assert_array_equal(*(scan.shared_ground(*corner, step) for scan in (direct, written)))
    window = slice(301, 460), slice(1203, 1500)
    np.testing.assert_array_equal(direct.ground(*window), written.ground(*window))
    np.testing.assert_array_equal(direct.read_detections(window), written.read_detections(window))
    for row, col in [(0, 0), *np.transpose(written.detections[:2])[::40_001].tolist()]:
        assert direct.raw_flags(row, col) == written.raw_flags(row, col)


def test_the_search_of_a_full_disk_misses_nothing():
    scan = AdpScan.open(DemoSource().newest(Series("ADP", 19, "fd")))
    # Plumes, dust at the limb, glint and the terminator.
    for top, left in ((501, 1801), (1701, 4750), (2201, 1301), (3001, 4501)):
        window = slice(top, top + 500), slice(left, left + 500)
        every_pixel = AdpScan.read_detections(scan, window)
        assert every_pixel.rows.size > 500
        np.testing.assert_array_equal(scan.read_detections(window), every_pixel)


@pytest.mark.parametrize("paint", [geocolor, dust_rgb])
def test_pictures_are_the_files(paint):
    direct, written = both_ways(Imagery, "m1")
    window = slice(0, 300), slice(100, 450)
    np.testing.assert_array_equal(paint(direct, *window), paint(written, *window))
    for step in (2, 4, 8):
        ours, theirs = (paint(scan, *scan.grid.whole, step).astype(int) for scan in (direct, written))
        assert ours[..., 3].all()
        # A few points stand for a cell's mean, so clouds smaller than a cell differ.
        apart = (ours - theirs)[..., :3]
        assert np.median(np.abs(apart)) <= 1
        assert abs(apart.mean()) < 1
        for axis, shift in product((0, 1), (-1, 1)):
            assert np.abs(apart).mean() < 0.6 * np.abs(np.roll(ours, shift, axis) - theirs)[..., :3].mean()


def test_a_view_and_a_probe_make_no_file():
    def unwritten(reader):
        scan = DemoSource().scans(Series(reader.product, 18, "conus"))[-2]
        return reader.open(replace(scan, store=lambda: pytest.fail("the file was made")))

    adp, imagery = unwritten(AdpScan), unwritten(Imagery)
    row, col = int(adp.detections.rows[0]), int(adp.detections.cols[0])
    flags = adp.raw_flags(row, col)
    assert 1 in (flags["Smoke"], flags["Dust"])
    assert adp.shared_ground(*adp.grid.whole, 8).shape == (188, 313)
    assert geocolor(imagery, *imagery.grid.whole, 8)[10:, 10:, 3].all()
