"""`open_adp` on a full disk, beside the Users' Guide's method and beside inflating alone."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import deflate
import h5py

from adpviz import open_adp
from benchmarks.guide import masked_detections
from benchmarks.kit import Row, faster, full_disk_adp, medians, ms, peak_memory, smaller


def ours(path):
    scan = open_adp(path)
    return scan.smoke.values, scan.dust.values


def _chunks(path):
    with h5py.File(path) as file:
        fields = [file[name] for name in ("Smoke", "Dust", "DQF", "PQI1", "PQI2")]
        return [
            (field.id.read_direct_chunk(field.id.get_chunk_info(number).chunk_offset)[1], size)
            for field in fields
            for size in [field.chunks[0] * field.chunks[1] * field.dtype.itemsize]
            for number in range(field.id.get_num_chunks())
        ]


def _growth(read, path):
    with peak_memory() as peak:
        before = peak[0]
        kept = read(path)
    assert kept
    return peak[0] - before


def _growth_in_new_process(read, path):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_growth, read, path).result()


def measure(folder):
    path = full_disk_adp(folder)
    chunks = _chunks(path)

    def inflate():
        for chunk, size in chunks:
            deflate.zlib_decompress(chunk, size)

    assert [(kind > 0).sum() for kind in ours(path)] == [kind.count() for kind in masked_detections(path)]
    mine, guide, floor = medians(lambda: ours(path), lambda: masked_detections(path), inflate, runs=5)
    yield faster("`open_adp`, full disk", mine, guide, "Users' Guide", 10)
    yield Row(
        "… beside the floor",
        ms(mine),
        f"inflating alone, one thread: {ms(floor)}",
        f"{mine / floor:.1f}× as long",
    )
    memory = [_growth_in_new_process(read, path) for read in (ours, masked_detections)]
    yield smaller("… memory added", *memory, "Users' Guide", 0.25)
