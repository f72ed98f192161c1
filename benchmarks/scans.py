"""`open_scans` beside `xarray.open_mfdataset`, from paths to numbers. Each run is a process of its own.

The guide masks a whole scan and then looks at it. "Tuned" is what an expert might write instead: it stays
lazy, and reads only Smoke and PQI1, so it knows no tiers, no dust and no Baseline files.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from adpviz import open_scans
from benchmarks.guide import masked
from benchmarks.kit import Row, faster, full_disk_adp, ms, peak_memory, series_of

GUIDE = "open_mfdataset, Users' Guide"


class Run(NamedTuple):
    seconds: float
    cpu: float
    peak: int
    answer: list


def _open_mfdataset(paths):
    return xr.open_mfdataset(
        paths,
        engine="netcdf4",
        combine="nested",
        concat_dim="t",
        data_vars="all",
        coords="minimal",
        compat="override",
        join="override",
        chunks={"y": 720},
    )


def _guide_smoke(paths):
    files = _open_mfdataset(paths)
    for step in range(len(paths)):
        yield ~np.ma.getmaskarray(masked(files.isel(t=step))[0])


def _tuned_smoke(files):
    angles = files.PQI1.fillna(255).astype("u1")
    return (files.Smoke == 1) & (angles & 12 != 12) & (angles & 48 != 48)


def _our_area(paths, _case):
    scans = open_scans(paths)
    return ((scans.smoke > 0) * scans.cell_area).sum(["y", "x"], skipna=False).values


def _guide_area(paths, case):
    return [case["areas"][smoke].sum() for smoke in _guide_smoke(paths)]


def _tuned_area(paths, case):
    areas = xr.DataArray(case["areas"], dims=("y", "x")).chunk(y=720)
    return (_tuned_smoke(_open_mfdataset(paths)) * areas).sum(["y", "x"], skipna=False).values


def _our_place(paths, case):
    return open_scans(paths).adp.at(case["lat"], case["lon"]).smoke.values > 0


def _guide_place(paths, case):
    return [smoke[case["row"], case["col"]] for smoke in _guide_smoke(paths)]


def _tuned_place(paths, case):
    return _tuned_smoke(_open_mfdataset(paths).isel(y=case["row"], x=case["col"])).values


def _run(name, folder, case_file):
    """Seconds, CPU seconds, peak bytes and the answer. One scan goes first, to get the importing done."""
    work, paths = globals()[name], sorted(Path(folder).iterdir())
    with np.load(case_file) as saved:
        case = {key: saved[key].item() for key in ("lat", "lon", "row", "col")}
        if name in ("_guide_area", "_tuned_area"):
            case["areas"] = saved["areas"]
    work([next(Path(case_file).parent.glob("*.nc"))], case)
    with peak_memory(os.getpid()) as peak:
        began, cpu = time.perf_counter(), time.process_time()
        answer = work(paths, case)
        taken = time.perf_counter() - began, time.process_time() - cpu
    return *taken, peak[0], np.asarray(answer, float).tolist()


def _save_case(path, case_file):
    """A smoky pixel, and the pixels' areas: the peer is given both for nothing."""
    scan = open_scans(path).isel(time=0)
    smoky = np.argwhere(scan.smoke.values)
    row, col = smoky[len(smoky) // 2]
    pixel = scan.isel(y=row, x=col)
    np.savez(case_file, areas=scan.cell_area, row=row, col=col, lat=pixel.lat, lon=pixel.lon)


def measure(folder):
    path, case_file = full_disk_adp(folder), Path(folder) / "case.npz"
    _save_case(path, case_file)
    for count in (24, 240):
        series_of(path, Path(folder) / str(count), count)

    def run(name, count=24):
        command = [sys.executable, "-m", __name__, name, Path(folder) / str(count), case_file]
        return Run(*json.loads(subprocess.check_output(command)))

    for job, work, target in (("area", "Smoke area", 5), ("place", "One place", 20)):
        ours, guide, tuned = (run(f"_{who}_{job}") for who in ("our", "guide", "tuned"))
        for peer in (guide, tuned):
            np.testing.assert_allclose(ours.answer, peer.answer, rtol=1e-4)
        yield faster(f"{work} through 24 full disks", ours.seconds, guide.seconds, GUIDE, target)
        yield faster("… in processor time", ours.cpu, guide.cpu, GUIDE, target)
        beside = f"tuned xarray: {ms(tuned.cpu)}"
        yield Row("… in processor time", ms(ours.cpu), beside, f"{tuned.cpu / ours.cpu:.1f}× as fast")
        few, many = ours.peak, run(f"_our_{job}", 240).peak
        sizes, ratio = (f"{many / 1e6:,.0f} MB", f"24 scans: {few / 1e6:,.0f} MB"), many / few
        yield Row("… peak memory for 240", *sizes, f"{ratio:.2f}×", "1.15×", ratio <= 1.15)


if __name__ == "__main__":
    print(json.dumps(_run(*sys.argv[1:])))
