"""A Dask cluster of other processes, on this host only."""

import logging

from distributed import LocalCluster


def local_cluster(workers):
    # Without a dashboard Dask still serves HTTP, by default on a fixed port.
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )
