"""`open_scans` on a `distributed` cluster of other processes."""

import os
from datetime import timedelta

import numpy as np
import pytest
import xarray as xr
from distributed import Client

from adpviz import AdpvizError, open_scans
from tests.helpers.clusters import local_cluster
from tests.helpers.files import NOON, SHAPE, write_adp

SMOKE = np.random.default_rng(5).random((4, *SHAPE)) < 0.3


@pytest.mark.slow
def test_workers_read_for_themselves(bucket, fresh_cache, tmp_path):
    paths = [
        write_adp(tmp_path / "case", start=NOON + timedelta(minutes=10 * step), smoke=smoke, sector="conus")
        for step, smoke in enumerate(SMOKE)
    ]
    for path in paths:
        bucket.add(path)
    remote, local = open_scans("noaa"), open_scans(paths)
    place = float(local.lat[3, 4]), float(local.lon[3, 4])
    with local_cluster(1) as cluster, Client(cluster) as client:
        client.run(lambda cache: os.environ.update(ADPVIZ_CACHE=cache), str(tmp_path / "theirs"))
        for scans in (remote, local):
            np.testing.assert_array_equal(scans.smoke.values > 0, SMOKE)
            assert (scans.adp.at(*place).compute().smoke > 0).values.tolist() == SMOKE[:, 3, 4].tolist()
        remote.to_netcdf(tmp_path / "saved.nc")
        paths[0].unlink()
        with pytest.raises(AdpvizError, match=f"{paths[0].name}: no such file"):
            local.smoke.compute()
    assert [len(list(cache.rglob("*ADPC*"))) for cache in (fresh_cache, tmp_path / "theirs")] == [1, 4]
    with xr.open_dataset(tmp_path / "saved.nc") as saved:
        np.testing.assert_array_equal(saved.smoke > 0, SMOKE)
        assert saved.algorithm.values.tolist() == ["enterprise"] * 4
