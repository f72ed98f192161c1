"""Composites on a real cluster of worker processes, which read from moto."""

import os
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np
import psutil
import pytest
from distributed import Client

from adpviz.analysis import scheduling
from adpviz.analysis.composite import composite
from adpviz.data.scans import Series
from adpviz.data.sources.noaa import NoaaSource
from adpviz.errors import BadValue, Unreachable
from adpviz.products.adp.codes import Filter
from tests.helpers.clusters import local_cluster
from tests.helpers.files import NOON, SHAPE, noaa_name, write_adp

pytestmark = pytest.mark.slow

SCANS = 16


@pytest.fixture(scope="module")
def cluster():
    with local_cluster(2) as running:
        yield running


@pytest.fixture
def scans(bucket, tmp_path, fresh_cache):
    random = np.random.default_rng(6)
    for step in range(SCANS):
        fields = {name: random.random(SHAPE) < 0.3 for name in ("smoke", "dust", "cloud")}
        start = NOON + timedelta(minutes=step)
        bucket.add(write_adp(tmp_path, start=start, origin=(800 + step, 2500 - step), **fields))
    bucket.add(noaa_name("ADP", NOON - timedelta(minutes=1)), b"not netCDF")
    return NoaaSource().between(Series("ADP", 19, "m1"), NOON - timedelta(hours=1), NOON + timedelta(hours=1))


def run(scans, scheduler=None, progress=lambda *_: None):
    return composite(scans, Filter(), None, progress, scheduler)


def assert_identical(one, other):
    assert (one.grid, one.basis) == (other.grid, other.basis)
    assert (len(one.basis["used"]), len(one.basis["missed"])) == (SCANS, 1)
    assert one.sums["smoke_scans"].any()
    for name, values in one.sums.items():
        assert np.array_equal(values, other.sums[name]), name


def test_workers_fetch_the_files_and_give_the_same_result(cluster, scans, bucket, fresh_cache):
    there = run(scans, cluster.scheduler_address)
    assert len(bucket.downloads) >= SCANS
    assert not list(fresh_cache.rglob("*.nc*"))
    assert_identical(there, run(scans))


def test_cancelling_a_stalled_cluster(cluster, scans, bucket):
    def progress(*_):
        if bucket.stalled.is_set():
            raise InterruptedError

    bucket.fail("stall")
    with pytest.raises(InterruptedError):
        run(scans, cluster.scheduler_address, progress)
    bucket.recover()
    assert len(bucket.downloads) < SCANS


def test_a_worker_killed_part_way(cluster, scans, bucket):
    held = scans[6].id
    bucket.fail("stall", times=1, match=held)
    with Client(cluster, set_as_default=False) as client, ThreadPoolExecutor(1) as pool:
        pids = client.run(os.getpid)
        running = pool.submit(run, scans, cluster.scheduler_address)
        assert bucket.stalled.wait(20)

        def reading(dask_worker):
            return any(held in repr(task.run_spec.func) for task in dask_worker.state.executing)

        (victim,) = (address for address, busy in client.run(reading).items() if busy)
        psutil.Process(pids[victim]).kill()
        there = running.result(40)
    assert sum(held in request.path for request in bucket.downloads) >= 2
    assert_identical(there, run(scans))


def test_a_cluster_without_workers(scans, monkeypatch):
    monkeypatch.setattr(scheduling, "NO_WORKERS_S", 0)
    with local_cluster(0) as empty, pytest.raises(Unreachable, match="has no workers"):
        run(scans, empty.scheduler_address)


def test_a_scheduler_that_is_lost(scans, monkeypatch):
    monkeypatch.setattr(scheduling, "CONNECT_TIMEOUT_S", 2)
    with local_cluster(0) as empty:
        calls = []

        def progress(*told):
            calls.append(told)
            if len(calls) == 3:
                empty.close()

        with pytest.raises(Unreachable, match="was lost"):
            run(scans, empty.scheduler_address, progress)


def test_a_bad_address(scans, monkeypatch):
    monkeypatch.setattr(scheduling, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with pytest.raises(Unreachable, match="no Dask scheduler answers"):
            run(scans, f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    for address in ("", "tcp://127.0.0.1:port"):
        with pytest.raises(BadValue, match="address"):
            run(scans, address)
