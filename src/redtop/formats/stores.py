"""Getting stored values out of a variable quickly."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, Protocol

import deflate
import h5py
import numpy as np

from redtop.formats.netcdf import open_raw
from redtop.jit import compiled

Box = tuple[slice, ...]
_SHUFFLE, _DEFLATE = h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE


class Store(Protocol):
    def blocks(self, box: Box, time_axis: int) -> Iterator[tuple[Box, np.ndarray]]:
        """Blocks that together fill `box`, each with its place within it. A block is valid until the next."""

    def close(self) -> None: ...


def open_store(path: str, variable: str) -> Store:
    if Path(path).is_file() and h5py.is_hdf5(path):
        file = h5py.File(path, "r", locking=False)
        if ChunkStore.can_read(stored := file.get(variable)):
            return ChunkStore(stored)
        file.close()
    data = open_raw(path)
    return ArrayStore(data.variables[variable], data)


class ArrayStore:
    """Anything that can be sliced: an array in memory, or a variable that netCDF or Zarr reads."""

    def __init__(self, array: Any, owner: Any = None) -> None:
        self._array, self._owner = array, owner

    def blocks(self, box: Box, time_axis: int) -> Iterator[tuple[Box, np.ndarray]]:
        yield tuple(slice(0, side.stop - side.start) for side in box), np.asarray(self._array[box])

    def close(self) -> None:
        if self._owner is not None:
            self._owner.close()


class ChunkStore:
    """A compressed netCDF-4 variable. The library inflates under one lock; this does it on every thread at once."""

    def __init__(self, stored: h5py.Dataset) -> None:
        self._stored, self._file = stored, stored.file
        self._shape, self._dtype, self._shuffled = stored.chunks, stored.dtype, stored.shuffle
        self._unfinished: dict[tuple[int, ...], np.ndarray] = {}

    @staticmethod
    def can_read(stored: Any) -> bool:
        if not isinstance(stored, h5py.Dataset) or not stored.chunks or stored.dtype.itemsize not in (2, 4):
            return False
        settings = stored.id.get_create_plist()
        filters = [settings.get_filter(index)[0] for index in range(settings.get_nfilters())]
        return filters in ([_DEFLATE], [_SHUFFLE, _DEFLATE])

    def blocks(self, box: Box, time_axis: int) -> Iterator[tuple[Box, np.ndarray]]:
        """Chunks that reach past the box in time are kept, so that reading on inflates none twice."""
        kept, self._unfinished = self._unfinished, {}
        starts = (
            range(side.start // size * size, side.stop, size) for side, size in zip(box, self._shape, strict=True)
        )
        for corner in product(*starts):
            chunk = kept.pop(corner) if corner in kept else self._inflate(corner)
            if corner[time_axis] + self._shape[time_axis] > box[time_axis].stop:
                self._unfinished[corner] = chunk
            in_box, in_chunk = [], []
            for side, first, size in zip(box, corner, self._shape, strict=True):
                start, stop = max(side.start, first), min(side.stop, first + size)
                in_box.append(slice(start - side.start, stop - side.start))
                in_chunk.append(slice(start - first, stop - first))
            yield tuple(in_box), chunk[tuple(in_chunk)]

    def _inflate(self, corner: tuple[int, ...]) -> np.ndarray:
        try:
            skipped_filters, packed = self._stored.id.read_direct_chunk(corner)
        except (RuntimeError, OSError):  # never written, or damaged
            skipped_filters = True
        chunk = np.empty(self._shape, self._dtype)
        if skipped_filters:
            chunk[:] = self._stored.fillvalue
            stored = self._stored[tuple(slice(a, a + size) for a, size in zip(corner, self._shape, strict=True))]
            chunk[tuple(map(slice, stored.shape))] = stored
            return chunk
        try:
            inflated = np.frombuffer(deflate.zlib_decompress(packed, chunk.nbytes), np.uint8).reshape(chunk.nbytes)
        except (deflate.DeflateError, ValueError):
            raise OSError("a compressed chunk is damaged") from None
        if not self._shuffled:
            return inflated.view(self._dtype).reshape(self._shape)
        _unshuffle(inflated.reshape(chunk.itemsize, -1), chunk.reshape(-1).view(np.uint8))
        return chunk

    def close(self) -> None:
        self._file.close()


@compiled
def _unshuffle(planes: np.ndarray, values: np.ndarray) -> None:
    """HDF5's shuffle filter stores all first bytes, then all second bytes, and so on."""
    if len(planes) == 2:
        for index in range(planes.shape[1]):
            values[2 * index], values[2 * index + 1] = planes[0, index], planes[1, index]
    else:
        for index in range(planes.shape[1]):
            values[4 * index], values[4 * index + 1] = planes[0, index], planes[1, index]
            values[4 * index + 2], values[4 * index + 3] = planes[2, index], planes[3, index]
