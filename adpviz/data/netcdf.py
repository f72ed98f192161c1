"""Raw netCDF variables from any byte store, safe to use from many threads.

h5py parses local metadata. pyfive parses remote metadata, because h5py would hold its global lock while
waiting for the network. Pixels go through `chunks` wherever it knows the layout.
"""

import io
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import h5py
import numpy as np

from adpviz.data.chunks import PIPELINES, ChunkLayout, ChunkWindow, StoredChunk
from adpviz.data.sniff import netcdf_kind
from adpviz.data.stores import ByteStore, StoreReader
from adpviz.errors import AdpvizError, BadFile, first_line
from adpviz.memo import ARRAYS, MB, Memo

#: Twice the full disk each way.
MAX_SIDE = 10_848
METADATA_BLOCK = 2**15
_BOOKKEEPING = ("DIMENSION_LIST", "REFERENCE_LIST")


class Window(Protocol):
    def read(self, rows: slice, cols: slice, low_byte: bool = False) -> np.ndarray: ...


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    dtype: np.dtype
    attrs: Mapping[str, Any]
    #: The whole variable, as stored.
    values: Callable[[], np.ndarray]
    #: Names of the dimensions, where known.
    dims: tuple[str, ...] = ()
    #: Loads a window of a chunked 2-D variable without reading the rest.
    load: Callable[[slice, slice], Window] | None = None
    chunk_rows: int = 1


class NcFile:
    def __init__(self, name: str, store: ByteStore) -> None:
        self.name = name
        self.store = store
        self._variables = Memo(64 * MB)
        head = bytes(store.read([(0, METADATA_BLOCK)])[0][:512])
        self._classic = netcdf_kind(name, head, store.size) == "classic"
        with self._open() as file:
            self.attrs = _plain(file._attributes if self._classic else file.attrs)
            self.names = frozenset(file.variables if self._classic else file)

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> Variable:
        if name not in self.names:
            raise BadFile(self.name, f"the file has no {name} variable")
        return self._variables.get(name, partial(self._describe, name))

    def number(self, name: str) -> float | None:
        """A scalar variable, or None where it is absent or fill."""
        if name not in self or (variable := self[name]).dtype.kind not in "iuf":
            return None
        values = variable.values().ravel()
        if values.size != 1 or not np.isfinite(values[0]) or values[0] == variable.attrs.get("_FillValue"):
            return None
        return float(values[0])

    @contextmanager
    def _open(self) -> Iterator[Any]:
        try:
            if self._classic:
                yield ARRAYS.get(("classic", self), self._parse_classic).file
            elif self.store.remote:
                import pyfive

                yield pyfive.File(_RemoteReader(self.store, METADATA_BLOCK))
            else:
                with h5py.File(StoreReader(self.store, METADATA_BLOCK), "r") as file:
                    yield file
        except AdpvizError:
            raise
        except Exception as error:  # On a damaged file the parsers raise almost anything.
            raise BadFile(self.name, f"the file is damaged or truncated ({first_line(error)})") from error

    def _parse_classic(self) -> "_Classic":
        from scipy.io import netcdf_file

        with warnings.catch_warnings(action="ignore"):
            file = netcdf_file(io.BytesIO(self.store.read([(0, self.store.size)])[0]), mmap=False)
        file.fp.close()
        return _Classic(file, self.store.size)

    def _describe(self, name: str) -> Variable:
        with self._open() as file:
            item = file.variables[name] if self._classic else file[name]
            shape = tuple(int(side) for side in item.shape)
            if max(shape, default=0) > MAX_SIDE or np.prod(shape, dtype=float) > MAX_SIDE**2:
                size = " × ".join(f"{side:,}" for side in shape)
                raise BadFile(self.name, f"{name} is {size}; the limit is {MAX_SIDE:,} pixels a side")
            values = partial(self._values, name)
            if self._classic:
                return Variable(shape, item.data.dtype, _plain(item._attributes), values, item.dimensions)
            dtype, attrs = np.dtype(item.dtype), _plain(item.attrs)
            dims = () if self.store.remote or len(shape) < 2 else _dimension_names(item)
            layout = self._layout(item, attrs) if len(shape) == 2 and item.chunks else None
            if layout is None:
                return Variable(shape, dtype, attrs, values, dims)
            load = partial(ChunkWindow, self.name, self.store, layout)
            return Variable(shape, dtype, attrs, values, dims, load, layout.shape[0])

    def _values(self, name: str) -> np.ndarray:
        with self._open() as file:
            values = np.asarray(file.variables[name].data if self._classic else file[name][()])
            return values.astype(values.dtype.newbyteorder("="), copy=False)

    def _layout(self, item: Any, attrs: Mapping[str, Any]) -> ChunkLayout | None:
        stored: list[Any] = []
        if self.store.remote:
            filters = tuple(step["filter_id"] for step in item.id.filter_pipeline or ())
            stored.extend(item.id.index.values())
        else:
            settings = item.id.get_create_plist()
            filters = tuple(settings.get_filter(place)[0] for place in range(settings.get_nfilters()))
            item.id.chunk_iter(stored.append)
        dtype = np.dtype(item.dtype)
        if filters not in PIPELINES or dtype.kind not in "iuf" or max(item.chunks) > MAX_SIDE:
            return None
        index = {
            (int(chunk.chunk_offset[0]), int(chunk.chunk_offset[1])): StoredChunk(
                int(chunk.byte_offset), int(chunk.size), int(chunk.filter_mask)
            )
            for chunk in stored
        }
        fill = np.array(attrs.get("_FillValue", item.fillvalue)).astype(dtype).item()
        return ChunkLayout((int(item.chunks[0]), int(item.chunks[1])), dtype, filters, fill, index)


@dataclass(frozen=True)
class _Classic:
    file: Any
    nbytes: int


class _RemoteReader(StoreReader):
    """Looks enough like an fsspec file for pyfive to fetch a chunk index's leaves in parallel."""

    path = "remote"

    @property
    def fs(self) -> "_RemoteReader":
        return self

    def cat_ranges(self, _paths: list[str], starts: list[int], stops: list[int], **_: Any) -> list[bytes]:
        ranges = [(int(start), int(stop - start)) for start, stop in zip(starts, stops, strict=True)]
        return [bytes(part) for part in self._store.read(ranges)]

    def close(self) -> None:
        """pyfive closes and then reuses its file."""


def _dimension_names(item: Any) -> tuple[str, ...]:
    return tuple(dim[0].name.lstrip("/") if len(dim) else "" for dim in item.dims)


def _plain(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Attributes as text, scalars and arrays, whichever library read them."""
    plain = {}
    for key in attrs:
        if key not in _BOOKKEEPING:
            value = attrs[key]
            if isinstance(value, np.ndarray) and value.size == 1:
                value = value.ravel()[0]
            plain[key] = value.decode("utf-8", "replace") if isinstance(value, bytes) else value
    return plain
