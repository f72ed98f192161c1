"""HDF5 chunks to pixels, with libdeflate and outside any library's lock."""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import deflate
import numpy as np

from adpviz.data.stores import Buffer, ByteStore
from adpviz.errors import BadFile

DEFLATE, SHUFFLE = 1, 2
#: The filter pipelines read here, in the order they were applied. Any other is left to the HDF5 library.
PIPELINES = ((), (DEFLATE,), (SHUFFLE,), (SHUFFLE, DEFLATE))


class StoredChunk(NamedTuple):
    """Where a chunk lies in its file, in bytes."""

    offset: int
    size: int
    skipped_filters: int


class ChunkIndex(Mapping[tuple[int, int], StoredChunk]):
    """Chunks by their first pixel, in an eighth of a dict's memory. A long span keeps many files open."""

    def __init__(self, chunks: Mapping[tuple[int, int], StoredChunk]) -> None:
        corners = sorted(chunks)
        self._corners = array("Q", [row << 32 | col for row, col in corners])
        self._chunks = array("Q", [number for corner in corners for number in chunks[corner]])

    def __getitem__(self, corner: tuple[int, int]) -> StoredChunk:
        packed = int(corner[0]) << 32 | int(corner[1])
        place = bisect_left(self._corners, packed)
        if place == len(self._corners) or self._corners[place] != packed:
            raise KeyError(corner)
        return StoredChunk(*self._chunks[3 * place : 3 * place + 3])

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return (divmod(packed, 2**32) for packed in self._corners)

    def __len__(self) -> int:
        return len(self._corners)


@dataclass(frozen=True)
class ChunkLayout:
    """How a variable is cut into chunks and compressed."""

    shape: tuple[int, int]
    dtype: np.dtype
    filters: tuple[int, ...]
    fill: float
    #: By the row and column of a chunk's first pixel. Chunks that were never written are absent.
    index: Mapping[tuple[int, int], StoredChunk]

    def corners(self, rows: slice, cols: slice) -> list[tuple[int, int]]:
        """The first row and column of each chunk that a window touches."""
        height, width = self.shape
        return [
            (row, col)
            for row in range(rows.start // height * height, rows.stop, height)
            for col in range(cols.start // width * width, cols.stop, width)
        ]


class ChunkWindow:
    """The still compressed chunks under a window. Making it does the I/O; `read` only computes."""

    def __init__(self, name: str, store: ByteStore, layout: ChunkLayout, rows: slice, cols: slice) -> None:
        self._name = name
        self._layout = layout
        stored = [corner for corner in layout.corners(rows, cols) if corner in layout.index]
        ranges = [layout.index[corner][:2] for corner in stored]
        length = store.size
        if any(offset + size > length for offset, size in ranges):
            raise BadFile(name, "the file is truncated: some of its data lie past its end")
        if sum(size for _, size in ranges) > length:
            raise BadFile(name, "the file is damaged: its blocks of data overlap")
        self._packed = dict(zip(stored, store.read(ranges), strict=True))

    def read(self, rows: slice, cols: slice, low_byte: bool = False) -> np.ndarray:
        """Pixels as stored, or only the low byte of integers, which spares unshuffling them."""
        layout = self._layout
        height, width = layout.shape
        corners = layout.corners(rows, cols)
        dtype = np.dtype("u1") if low_byte else layout.dtype.newbyteorder("=")
        out = None if len(corners) == 1 else np.empty((rows.stop - rows.start, cols.stop - cols.start), dtype)
        for row, col in corners:
            top, left = max(rows.start, row), max(cols.start, col)
            bottom, right = min(rows.stop, row + height), min(cols.stop, col + width)
            part = self._pixels((row, col), low_byte)[top - row : bottom - row, left - col : right - col]
            if out is None:
                return part.astype(dtype, copy=False)
            out[top - rows.start : bottom - rows.start, left - cols.start : right - cols.start] = part
        assert out is not None
        return out

    def _pixels(self, corner: tuple[int, int], low_byte: bool) -> np.ndarray:
        layout = self._layout
        if corner not in self._packed:
            fill = np.array(layout.fill, layout.dtype)
            return np.broadcast_to(fill.astype("u1") if low_byte else fill, layout.shape)
        skipped = layout.index[corner].skipped_filters
        filters = [code for place, code in enumerate(layout.filters) if not skipped >> place & 1]
        width = layout.dtype.itemsize
        raw = np.frombuffer(self._inflate(self._packed[corner], DEFLATE in filters), "u1")
        planes = raw.reshape(width, -1) if SHUFFLE in filters else raw.reshape(-1, width).T
        if low_byte:
            return planes[-1 if layout.dtype.str[0] == ">" else 0].reshape(layout.shape)
        if SHUFFLE in filters and width > 1:
            raw = np.empty_like(raw)
            for place, plane in enumerate(planes):
                raw[place::width] = plane
        return raw.view(layout.dtype).reshape(layout.shape)

    def _inflate(self, packed: Buffer, deflated: bool) -> Buffer:
        expected = self._layout.shape[0] * self._layout.shape[1] * self._layout.dtype.itemsize
        try:
            raw = deflate.zlib_decompress(packed, expected) if deflated else packed
        except (deflate.DeflateError, ValueError):
            raw = b""
        if len(raw) != expected:
            raise BadFile(self._name, "the file is damaged: a block of its data does not decompress")
        return raw
