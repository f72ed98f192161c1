"""Copy a scan into a user's folder, picking up where an interrupted copy stopped."""

from collections.abc import Callable
from pathlib import Path
from typing import IO

from adpviz.data.netcdf.file import NcFile
from adpviz.data.network import s3
from adpviz.data.scans import Scan
from adpviz.data.stores import Buffer, FileBytes
from adpviz.errors import BadFile, first_line
from adpviz.memo import MB
from adpviz.need import Meter, current_need

PIECE = 4 * MB
#: This much of what is already saved is read again and compared before it is trusted.
_OVERLAP = 4096


def save(scan: Scan, folder: Path) -> Path:
    """Write the file under NOAA's name. One that is already there and whole is left alone."""
    size, read = _reader(scan)
    path = folder / str(scan.name)
    partial = path.with_name(path.name + ".part")
    try:
        if path.exists():
            if path.stat().st_size == size:
                return path
            if not _continues(path, size, read):
                raise BadFile(str(path), "a different file has this name; move it away and run this again")
            path.replace(partial)
        folder.mkdir(parents=True, exist_ok=True)
        with partial.open("ab" if partial.exists() and _continues(partial, size, read) else "wb") as file:
            _copy(read, file, size)
        try:
            NcFile(scan.label, FileBytes(partial))
        except BadFile:
            partial.unlink()
            raise
        return partial.replace(path)
    except OSError as error:
        raise BadFile(str(path), f"cannot be written ({first_line(error).lower()})") from error


def _copy(read: Callable[[int, int], Buffer], file: IO[bytes], size: int) -> None:
    """Append the rest of a file, a piece at a time."""
    # Stands for the pieces not yet begun, so that a wait is measured to the file's end.
    later = Meter()
    current_need().count(later)
    try:
        for start in range(file.tell(), size, PIECE):
            stop = min(start + PIECE, size)
            later.total = size - stop
            file.write(read(start, stop))
            file.flush()
    finally:
        later.total, later.ended = 0, True


def _reader(scan: Scan) -> tuple[int, Callable[[int, int], Buffer]]:
    if scan.source == "noaa" and not scan.name.recomputed:  # Past the cache, which a case would only flush.
        bucket, key = s3.Bucket(f"noaa-goes{scan.name.satellite}", s3.endpoint()), scan.name.key
        return scan.size or bucket.get_range(key, 0, 1)[1], lambda start, stop: bucket.get_range(
            key, start, stop
        )[0]
    store = scan.store()
    return store.size, lambda start, stop: store.read([(start, stop - start)])[0]


def _continues(path: Path, size: int, read: Callable[[int, int], Buffer]) -> bool:
    have = FileBytes(path)
    start = max(0, have.size - _OVERLAP)
    return have.size == 0 or (
        have.size <= size and have.read([(start, _OVERLAP)])[0] == read(start, have.size)
    )
