"""What is simulated on demand, beside the same scan read from its whole file."""

from dataclasses import replace

import numpy as np
import pytest

from adpviz.data.scans import Series
from adpviz.demo.source import DemoSource
from adpviz.products.adp.scan import AdpScan
from adpviz.products.imagery.dust_rgb import dust_rgb
from adpviz.products.imagery.geocolor import geocolor
from adpviz.products.imagery.scan import Imagery

pytestmark = pytest.mark.slow


def both_ways(reader, sector="conus", place=-1):
    scan = DemoSource().scans(Series(reader.product, 19, sector))[place]
    # Under another id, so that the two share nothing that is remembered.
    return reader.open(scan), reader.open(replace(scan, id=f"{scan.id}-file", reader=None))


@pytest.mark.parametrize(("sector", "place"), [("conus", -1), ("conus", 30), ("fd", -1)])
def test_detections_and_ground_are_exactly_the_files(sector, place):
    direct, written = both_ways(AdpScan, sector, place)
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


@pytest.mark.parametrize("paint", [geocolor, dust_rgb])
def test_pictures_are_the_files(paint):
    direct, written = both_ways(Imagery)
    window = slice(0, 300), slice(100, 700)
    np.testing.assert_array_equal(paint(direct, *window), paint(written, *window))
    for step, most in ((2, 1), (4, 1), (8, 2)):
        ours, theirs = (paint(scan, *scan.grid.whole, step).astype(int) for scan in (direct, written))
        assert (ours[..., 3] != theirs[..., 3]).mean() < 1e-3
        apart = (ours - theirs)[(ours[..., 3] & theirs[..., 3]) > 0][:, :3]
        assert np.abs(apart).mean() < most
        assert abs(apart.mean()) < 0.3


def test_a_view_and_a_probe_make_no_file():
    def unwritten(reader):
        scan = DemoSource().scans(Series(reader.product, 18, "conus"))[-2]
        return reader.open(replace(scan, store=lambda: pytest.fail("the file was made")))

    adp, imagery = unwritten(AdpScan), unwritten(Imagery)
    row, col = int(adp.detections.rows[0]), int(adp.detections.cols[0])
    flags = adp.raw_flags(row, col)
    assert 1 in (flags["Smoke"], flags["Dust"])
    assert adp.shared_ground(*adp.grid.whole, 8).shape == (188, 313)
    assert geocolor(imagery, *imagery.grid.whole, 8)[..., 3].all()
