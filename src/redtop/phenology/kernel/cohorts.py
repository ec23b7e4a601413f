"""A brood's way through the stages.

Each stage takes `brood.counts[start:stop]` as those who enter, overwrites the array with those
who finish, and returns their range of steps. Counts are shares of the full brood.
"""

import math

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.development import STEPS, before, gain
from redtop.phenology.kernel.filtering import filter_stage
from redtop.phenology.kernel.shuffles import lane_sum
from redtop.phenology.kernel.simd import WIDE, filled, load, prefetch, real, store
from redtop.phenology.kernel.tables import NEGLIGIBLE, Tables
from redtop.phenology.kernel.von_foerster import diffuse_stage, wait_for_flight
from redtop.phenology.kernel.workspace import BLOCK, STAGE_COUNT, Brood, Development


@internal
def step_of(cell: Development, origin: int, day: int) -> int:
    """The step with whose age a day ends, in a window that starts on the day `origin`."""
    return before(cell, STEPS, day + 1) - before(cell, STEPS, origin)


@internal
def attack(shares: np.ndarray, day: int, cell: Development, origin: int, last: int, brood: Brood) -> tuple[int, int]:
    """Start a brood with `shares` of the attack from `day` on, as far as they lie in the window."""
    days = range(max(day, origin), min(day + len(shares), last + 1))
    start, stop = step_of(cell, origin, days.start), step_of(cell, origin, days.stop - 1) + 1
    brood.counts[start:stop] = 0
    for today in days:
        brood.counts[np.uint64(step_of(cell, origin, today))] += shares[np.uint64(today - day)]
    return start, stop


@internal
def normalise(counts: np.ndarray) -> None:
    scale = 1 / total_of(counts)
    for day in range(len(counts)):
        counts[day] *= scale


@internal
def total_of(counts: np.ndarray) -> float:
    vectors = len(counts) // WIDE * WIDE
    total = 0.0
    for day in range(0, vectors, WIDE):
        total += lane_sum(load(counts, day, WIDE))
    for day in range(vectors, len(counts)):
        total += counts[np.uint64(day)]
    return total


@internal
def emerge(
    cell: Development, origin: int, last: int, start: int, stop: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """From attacks to new adults, in the window of days from `origin` to `last`."""
    return follow(cell, origin, last, 0, STAGE_COUNT, start, stop, brood, tables)


@internal
def follow(
    cell: Development, origin: int, last: int, first: int, end: int, start: int, stop: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """Through the stages from `first` up to `end`."""
    base, steps = before(cell, STEPS, origin), step_of(cell, origin, last) + 1
    for stage in range(first, end):
        if start >= stop:
            break
        ages, unit, nodes = cell.ages[stage, base : base + steps], tables.units[stage], tables.nodes_per_age[stage]
        if nodes:
            _place(ages, nodes / unit, start, brood.positions)
        if tables.von_foerster:
            start, stop = diffuse_stage(stage, steps, start, stop, brood, tables)
        elif nodes:
            start, stop = filter_stage(stage, steps, start, stop, brood, tables)
        elif stage == 0:
            start, stop = _lay_eggs(ages, 1 / unit, start, stop, brood, tables)
        else:
            start, stop = _sum_stage(ages, 1 / unit, tables.spreads[stage], start, stop, brood)
    if tables.waits_for_flight and end == STAGE_COUNT:
        wait_for_flight(brood.counts[start:stop], cell.flying[base + start :])
    return start, stop


@internal
def _place(ages: np.ndarray, scale: float, start: int, positions: np.ndarray) -> None:
    """Vectors run past the last step, and must find nothing there that leads back."""
    for step in range(max(start - 1, 0), len(ages), WIDE):
        prefetch(ages, step + len(ages))  # next year's
        store(positions, step, real(load(ages, step, WIDE) - ages[0]) * scale)
    last = filled(load(positions, 0, BLOCK), np.float32(gain(ages, 0, len(ages) - 1)) * np.float32(scale))
    store(positions, len(ages), last)
    store(positions, len(ages) + BLOCK, last)


@internal
def _lay_eggs(ages: np.ndarray, scale: float, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Females lay a fixed share of their remaining eggs per unit of age, so one running sum follows them all."""
    counts, arrivals = brood.counts, brood.arrivals
    clutch = min(tables.n_e / tables.f0, 1.0)  # as a share of the potential eggs
    last_age, per_egg = -math.log1p(-clutch), 1 / clutch
    unlaid, oldest = 0.0, start
    for step in range(start, len(ages)):
        remaining = unlaid * _decay(gain(ages, max(step - 1, 0), step) * scale)
        laid = unlaid - remaining
        while oldest < min(step, stop) and gain(ages, oldest, step) * scale >= last_age:
            left = (1 - clutch) * _decay(gain(ages, oldest, step) * scale - last_age)
            laid -= arrivals[oldest] * (1 - clutch - left)  # she stopped on reaching her clutch
            remaining -= arrivals[oldest] * left
            oldest += 1
        if step < stop:
            arrivals[step] = counts[step]
            remaining += counts[step]
        counts[step], unlaid = laid * per_egg, remaining
        if step >= stop and unlaid < NEGLIGIBLE / 100:
            return start, step + 1
    return start, len(ages)


@internal
def _decay(x: float) -> float:
    """e^-x. A day's development is small, and then the series is good to 1e-9 and much the faster."""
    if x > 0.15:
        return math.exp(-x)
    return 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))


@internal
def _sum_stage(ages: np.ndarray, scale: float, spread: float, start: int, stop: int, brood: Brood) -> tuple[int, int]:
    """The direct sum over pairs of steps, for a spread too wide or too narrow to tabulate."""
    counts, arrivals, earlier = brood.counts, brood.arrivals, 0.0
    for step in range(start, len(ages)):
        arrivals[step], done = counts[step], 0.0
        for entry in range(start, min(step, stop)):
            age = gain(ages, entry, step) * scale
            if age > 0:
                done += arrivals[entry] * math.erfc(-(math.log(age) / spread + spread / 2) / math.sqrt(2)) / 2
        counts[step], earlier = done - earlier, done
    return start, len(ages)
