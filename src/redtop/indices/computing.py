"""Indices over arrays of temperatures."""

from collections.abc import Sequence

import numpy as np

from redtop.indices import annual_variables
from redtop.indices.batch import Batch
from redtop.indices.declaration import Index
from redtop.phenology.kernel import WIDE, in_vectors
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days

# Enough to hide Python's share of the time, and few enough for their development to stay in the processor's cache.
BATCH_CELL_DAYS = 200_000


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
    size = max(BATCH_CELL_DAYS // len(tmin) // WIDE, 1) * WIDE
    for first in range(0, tmin.shape[1], size):
        lows, highs, out = (one[..., first : first + size] for one in (tmin, tmax, values))
        batch = Batch(in_vectors(lows), in_vectors(highs), days, years, parameters)
        out[:] = np.concatenate([index.compute(batch) for index in indices])[..., : out.shape[-1]]
    return values
