import numpy as np
import pytest
from pyproj import Geod, Proj

from adpviz.analysis.counts import pixels, stats
from adpviz.products.adp.codes import Filter
from tests.helpers.opening import adp_scan


def test_what_each_mask_hides(tmp_path):
    scan = adp_scan(
        tmp_path,
        smoke=np.array([[1, 1, 1], [1, 0, 1]]),
        dust=np.array([[0, 0, 0], [0, 1, 1]]),
        pqi1=np.array([[12, 60, 12], [0, 0, 0]]),
        pqi2=np.array([[0, 0, 0], [2, 2, 2]]),
    )
    assert pixels(scan).hidden_by_each(Filter()) == {"sun": 3, "view": 1, "glint": 2}
    assert pixels(scan).hidden_by_each(Filter(kinds=("smoke",)))["glint"] == 0
    assert pixels(scan).kept(Filter()) == 2


@pytest.mark.parametrize("origin", [(2700, 2700), (800, 2500), (900, 1000)])
def test_area_agrees_with_the_geodesic_outline(tmp_path, origin):
    scan = adp_scan(tmp_path, smoke=1, shape=(10, 10), origin=origin)
    rows, cols = (np.add(origin, [(0, 0), (0, 10), (10, 10), (10, 0)]).T - 2712) * 56e-6 * 35786023
    corners = Proj("+proj=geos +h=35786023 +lon_0=-75 +sweep=x +ellps=GRS80")(cols, -rows, inverse=True)
    km2 = abs(Geod(ellps="GRS80").polygon_area_perimeter(*corners)[0]) / 1e6
    assert stats(scan, Filter())["smoke"]["km2"] == pytest.approx(km2, rel=0.002)
