"""Daily development from the table of rates, all eight stages in one vector."""

from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.simd import WIDE, at_least, at_most, filled, load, store, truncate
from redtop.phenology.kernel.tables import BINS_PER_DEGREE, Tables
from redtop.phenology.kernel.workspace import STAGE_COUNT, Series
from redtop.phenology.rates import FLIGHT_CELSIUS, FLIGHT_SHARE_OF_DAY


@internal
def develop_cell(
    tmin: np.ndarray, tmax: np.ndarray, series: Series, tables: Tables, stages: np.ndarray, flying: np.ndarray
) -> None:
    """Fill `stages` and `flying`. A missing temperature gives NaN, as does the last day."""
    bins, fractions, lines = series.bins, series.fractions, tables.rate_lines
    tmin[len(stages)] = np.nan
    for day in range(0, len(stages) + 1, WIDE):
        low, high, next_low = load(tmin, day, WIDE), load(tmax, day, WIDE), load(tmin, day + 1, WIDE)
        for time, celsius in enumerate((low, (low + high) * 0.5, high, (high + next_low) * 0.5)):
            position = at_most(at_least((celsius - tables.coldest) * BINS_PER_DEGREE, 0), len(lines) - 1)
            whole = truncate(at_least(filled(position, 0), position))  # bin 0 for NaN
            store(bins[time], day, whole * (2 * STAGE_COUNT))
            store(fractions[time], day, position - whole)

    morning = _rates(lines, bins[0, 0], fractions[0, 0])
    for day in range(len(stages)):
        rising = _rates(lines, bins[1, day], fractions[1, day])
        peak = _rates(lines, bins[2, day], fractions[2, day])
        falling = _rates(lines, bins[3, day], fractions[3, day])
        next_morning = _rates(lines, bins[0, day + 1], fractions[0, day + 1])
        simpson = (rising + falling) * (4 / 12) + peak * (2 / 12) + (morning + next_morning) * (1 / 12)
        store(stages, day * STAGE_COUNT, simpson)
        morning = next_morning

    for day in range(len(stages) if tables.waits_for_flight else 0):
        warm = (_share_warm(tmin[day], tmax[day]) + _share_warm(tmin[day + 1], tmax[day])) / 2
        flying[day] = warm >= FLIGHT_SHARE_OF_DAY


@internal
def _share_warm(low: float, high: float) -> float:
    return min(max((max(low, high) - FLIGHT_CELSIUS) / max(abs(np.float64(high) - low), 1e-9), 0.0), 1.0)


@internal
def _rates(lines: np.ndarray, start: int, fraction: float) -> Any:
    return at_least(load(lines, start, STAGE_COUNT) + load(lines, start + STAGE_COUNT, STAGE_COUNT) * fraction, 0)
