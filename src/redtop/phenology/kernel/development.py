"""Daily development from the table of rates, all eight stages in one vector."""

from typing import Any

from redtop.jit import internal
from redtop.phenology.kernel.simd import WIDE, at_least, at_most, filled, load, store, truncate
from redtop.phenology.kernel.tables import BINS_PER_DEGREE, Tables
from redtop.phenology.kernel.workspace import STAGE_COUNT, Series


@internal
def develop(series: Series, tables: Tables) -> None:
    """Fill `series.development` from its `tmin` and `tmax`. Missing temperatures give NaN."""
    days, row = len(series.development), series.bins.shape[1]
    bins, fractions, lines = series.bins, series.fractions, tables.rate_lines
    for day in range(0, days + 1, WIDE):
        low, high, next_low = (
            load(series.tmin, day, WIDE),
            load(series.tmax, day, WIDE),
            load(series.tmin, day + 1, WIDE),
        )
        for time, celsius in enumerate((low, (low + high) * 0.5, high, (high + next_low) * 0.5)):
            position = at_most(at_least((celsius - tables.coldest) * BINS_PER_DEGREE, 0), len(lines) - 1)
            whole = truncate(at_least(filled(position, 0), position))  # bin 0 for NaN
            store(bins, time * row + day, whole)
            store(fractions, time * row + day, position - whole)

    morning = _rates(lines, bins[0, 0], fractions[0, 0])
    for day in range(days):
        rising = _rates(lines, bins[1, day], fractions[1, day])
        peak = _rates(lines, bins[2, day], fractions[2, day])
        falling = _rates(lines, bins[3, day], fractions[3, day])
        next_morning = _rates(lines, bins[0, day + 1], fractions[0, day + 1])
        simpson = (rising + falling) * (4 / 12) + peak * (2 / 12) + (morning + next_morning) * (1 / 12)
        store(series.development, day * STAGE_COUNT, simpson)
        morning = next_morning


@internal
def _rates(lines: Any, bin_: int, fraction: float) -> Any:
    start = bin_ * 2 * STAGE_COUNT
    return at_least(load(lines, start, STAGE_COUNT) + load(lines, start + STAGE_COUNT, STAGE_COUNT) * fraction, 0)
