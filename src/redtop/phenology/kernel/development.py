"""Each stage's age day by day, from the table of rates.

Ages are whole numbers that wrap around, so the difference of two is exact wherever the record began. Days too cold for
any development are left out, and those that remain are called steps. Step 0 is the time before them all.
"""

from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.shuffles import transpose
from redtop.phenology.kernel.simd import WIDE, at_least, at_most, filled, load, real, store, whole
from redtop.phenology.kernel.tables import BINS_PER_DEGREE, MAX_RATE, Tables
from redtop.phenology.kernel.workspace import BLOCK, STAGE_COUNT, Cells, Development, Series
from redtop.phenology.rates import FLIGHT_CELSIUS, FLIGHT_SHARE_OF_DAY

# The counts that `Development.before` packs into one number, by their lowest bit.
STEPS, GAPS, FROSTS = 0, 21, 42
_FIELD = 2**GAPS - 1


@internal
def before(cell: Development, kind: int, day: int) -> int:
    """How many days of a kind come before `day`."""
    return (cell.before[np.uint64(day)] >> kind) & _FIELD


@internal
def is_complete(cell: Development, first: int, last: int) -> bool:
    return first >= 0 and last + 1 < len(cell.before) and before(cell, GAPS, first) == before(cell, GAPS, last + 1)


@internal
def gain(ages: np.ndarray, since: int, until: int) -> Any:
    """The age that is gained between the ends of two steps."""
    return np.int32(ages[np.uint64(until)] - ages[np.uint64(since)])


@internal
def of_cell(cells: Development, cell: int) -> Development:
    return Development(cells.ages[cell], cells.before[cell], cells.days[cell], cells.flying[cell])


@internal
def visit(cells: Cells, index: int, tables: Tables) -> Development:
    series, keeps = cells.series, len(cells.kept.ages) > 1
    cell = of_cell(cells.kept, index * keeps)
    if not cells.ready[index]:
        if index % BLOCK == 0:
            transpose(cells.tmin, index, len(cells.tmin), series.tmin)
            transpose(cells.tmax, index, len(cells.tmax), series.tmax)
        _develop(series.tmin[index % BLOCK], series.tmax[index % BLOCK], series, tables, cell)
        cells.ready[index] = keeps
    return cell


@internal
def _develop(tmin: np.ndarray, tmax: np.ndarray, series: Series, tables: Tables, cell: Development) -> None:
    """The last day has no next morning, so it is a gap."""
    bins, fractions, lines, days = series.bins, series.fractions, tables.rate_lines, len(cell.before) - 1
    tmin[days] = np.nan
    for day in range(0, days + 1, WIDE):
        low, high, next_low = load(tmin, day, WIDE), load(tmax, day, WIDE), load(tmin, day + 1, WIDE)
        for time, celsius in enumerate((low, (low + high) * 0.5, high, (high + next_low) * 0.5)):
            above = at_least(filled(low, 0), (celsius - tables.coldest) * BINS_PER_DEGREE)  # bin 0 for NaN
            position = at_most(above, len(lines) - 1)
            store(bins[time], day, whole(position) * (2 * STAGE_COUNT))
            store(fractions[time], day, position - real(whole(position)))

    lethal = np.float32(tables.lethal_limit)
    for day in range(days):  # von Foerster's beetles spread with time, so every day is a step
        is_step = (bins[0, day] | bins[2, day] | bins[0, day + 1] != 0) | tables.von_foerster
        is_gap = np.isnan(tmin[day] + tmax[day] + tmin[day + 1])
        cell.before[day] = is_step | is_gap << GAPS | (tmin[day] <= lethal) << FROSTS

    counts = 0
    morning, age = _rates(lines, bins[0, 0], fractions[0, 0]), load(series.ages, 0, STAGE_COUNT)
    for day in range(days):
        is_step, counts = cell.before[day] & 1, _count(cell, day, counts)
        if not is_step:  # it begins and ends with no development, so the morning carries over
            continue
        rising = _rates(lines, bins[1, day], fractions[1, day])
        peak = _rates(lines, bins[2, day], fractions[2, day])
        falling = _rates(lines, bins[3, day], fractions[3, day])
        next_morning = _rates(lines, bins[0, day + 1], fractions[0, day + 1])
        age += whole((rising + falling) * (4 / 12) + (peak * (2 / 12) + ((morning + next_morning) * (1 / 12) + 0.5)))
        store(series.ages, (counts & _FIELD) * STAGE_COUNT, age)
        morning = next_morning
    cell.before[days] = counts
    transpose(series.ages, 0, max((counts & _FIELD) + 1, WIDE), cell.ages)

    for day in range(days if tables.waits_for_flight else 0):
        warm = (_share_warm(tmin[day], tmax[day]) + _share_warm(tmin[day + 1], tmax[day])) / 2
        cell.flying[day + 1] = warm >= FLIGHT_SHARE_OF_DAY


@internal
def adopt(development: np.ndarray, tables: Tables, cell: Development) -> None:
    """Take daily development, shaped (day, stage), as `rates` gives it. Every day is a step."""
    counts = 0
    for day, rates in enumerate(development):
        is_gap = np.isnan(rates[0])
        cell.before[day], cell.flying[day + 1] = 1 | is_gap << GAPS, rates[-1] == 1
        counts = _count(cell, day, counts)
        for stage in range(STAGE_COUNT):
            units = 0 if is_gap else int(min(rates[stage], MAX_RATE) * tables.units[stage] + 0.5)
            cell.ages[stage, day + 1] = cell.ages[stage, day] + units
    cell.before[len(development)] = counts


@internal
def _count(cell: Development, day: int, counts: int) -> int:
    """Replace a day's own counts with those before it, and return their sum. The next step is its, if it has one."""
    own, cell.before[day] = cell.before[day], counts
    cell.days[np.uint64((counts & _FIELD) + 1)] = day
    return counts + own


@internal
def _share_warm(low: float, high: float) -> float:
    return min(max((max(low, high) - FLIGHT_CELSIUS) / max(abs(np.float64(high) - low), 1e-9), 0.0), 1.0)


@internal
def _rates(lines: np.ndarray, start: int, fraction: float) -> Any:
    return at_least(load(lines, start, STAGE_COUNT) + load(lines, start + STAGE_COUNT, STAGE_COUNT) * fraction, 0)
