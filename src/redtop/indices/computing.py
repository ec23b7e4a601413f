"""Indices over arrays of temperatures."""

from collections.abc import Sequence

import numpy as np

from redtop.indices import annual_variables
from redtop.indices.batch import Batch
from redtop.indices.declaration import Index
from redtop.phenology.kernel import BLOCK, in_blocks, packed
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days

# Enough to hide Python's share of the time, and few enough for their development to stay in the processor's cache.
BATCH_CELL_DAYS = 130_000


def compute(
    indices: Sequence[Index],
    tmin: np.ndarray,
    tmax: np.ndarray,
    days: Days,
    years: Sequence[int],
    parameters: Parameters,
) -> np.ndarray:
    """The annual variables, shaped (variable, year, cell), from clean °C shaped (day, cell)."""
    values = np.empty((len(annual_variables(indices)), len(years), tmin.shape[1]), np.float32)
    tmin, tmax = (np.ascontiguousarray(one, np.float32) for one in (tmin, tmax))
    seasons = packed([days.season(year, parameters) for year in years])
    size = max(BATCH_CELL_DAYS // len(tmin) // BLOCK, 1) * BLOCK
    for first in range(0, tmin.shape[1], size):
        cells = range(tmin.shape[1])[first : first + size]
        batch = Batch(in_blocks(tmin, cells), in_blocks(tmax, cells), days, years, seasons, parameters)
        values[..., first : first + size] = np.concatenate([index.compute(batch) for index in indices])[
            ..., : len(cells)
        ]
    return values
