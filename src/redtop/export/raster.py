"""Writing a raster so that a failure is noticed."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.io import DatasetWriter, MemoryFile

from redtop.files import atomic


@contextmanager
def new_raster(path: Path, **profile: Any) -> Iterator[DatasetWriter]:
    """Float32 with NaN as nodata. GDAL only logs a failed write, so the file is built in memory."""
    with MemoryFile() as memory:
        with memory.open(dtype="float32", nodata=np.nan, compress="deflate", **profile) as raster:
            yield raster
        with atomic(path) as partial:
            partial.write_bytes(memory.read())
