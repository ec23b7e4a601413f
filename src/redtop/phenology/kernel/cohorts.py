"""A brood's way through the stages.

Each stage takes `brood.counts[start:stop]` as those who enter, overwrites the array with those
who finish, and returns their range of days. Counts are shares of the full brood.
"""

import math

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.filtering import filter_stage
from redtop.phenology.kernel.shuffles import lane_sum
from redtop.phenology.kernel.simd import WIDE, load
from redtop.phenology.kernel.tables import NEGLIGIBLE, Tables
from redtop.phenology.kernel.von_foerster import diffuse_stage, wait_for_flight
from redtop.phenology.kernel.workspace import STAGE_COUNT, Brood


@internal
def attack(peak: int, days: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Start a brood with a normal curve of attacks."""
    reach = math.ceil(5 * tables.attack_sd)
    start, stop = max(peak - reach, 0), min(peak + reach + 1, days)
    for day in range(start, stop):
        brood.counts[day] = math.exp(-0.5 * ((day - peak) / tables.attack_sd) ** 2)
    normalise(brood.counts[start:stop])
    return start, stop


@internal
def observed_attack(days: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    stop = min(len(tables.attack_shares), days)
    for day in range(stop):
        brood.counts[day] = tables.attack_shares[day]
    return 0, stop


@internal
def normalise(counts: np.ndarray) -> None:
    scale = 1 / total_of(counts)
    for day in range(len(counts)):
        counts[day] *= scale


@internal
def total_of(counts: np.ndarray) -> float:
    whole = len(counts) // WIDE * WIDE
    total = 0.0
    for day in range(0, whole, WIDE):
        total += lane_sum(load(counts, day, WIDE))
    for day in range(whole, len(counts)):
        total += counts[np.uint64(day)]
    return total


@internal
def emerge(
    development: np.ndarray, flying: np.ndarray, start: int, stop: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """From attacks to new adults. `place_days` must have seen the same days, or more."""
    if tables.von_foerster:
        for stage in range(STAGE_COUNT):
            start, stop = diffuse_stage(stage, len(development), start, stop, brood, tables)
        if tables.waits_for_flight:
            wait_for_flight(brood.counts[start:stop], flying[start:stop])
        return start, stop

    start, stop = _lay_eggs(development[:, 0], start, stop, brood, tables)
    for stage in range(1, STAGE_COUNT):
        if start >= stop:
            break
        if tables.nodes_per_age[stage]:
            start, stop = filter_stage(stage, len(development), start, stop, brood, tables)
        else:
            start, stop = _sum_stage(development[:, stage], stage, start, stop, brood, tables)
    return start, stop


@internal
def _lay_eggs(development: np.ndarray, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Females lay a fixed share of their remaining eggs per unit of age, so one running sum follows them all."""
    counts, arrivals, ages = brood.counts, brood.arrivals, brood.ages
    clutch = min(tables.n_e / tables.f0, 1.0)  # as a share of the potential eggs
    last_age = -math.log1p(-clutch)
    age, unlaid, oldest = 0.0, 0.0, start
    for day in range(start, len(development)):
        step = np.float64(development[day])
        age += step
        remaining = unlaid * _decay(step)
        laid = unlaid - remaining
        while oldest < min(day, stop) and age - ages[oldest] >= last_age:
            left = (1 - clutch) * _decay(age - ages[oldest] - last_age)
            laid -= arrivals[oldest] * (1 - clutch - left)  # she stopped on reaching her clutch
            remaining -= arrivals[oldest] * left
            oldest += 1
        if day < stop:
            arrivals[day], ages[day] = counts[day], age
            remaining += counts[day]
        counts[day], unlaid = laid / clutch, remaining
        if day >= stop and unlaid < NEGLIGIBLE / 100:
            return start, day + 1
    return start, len(development)


@internal
def _decay(x: float) -> float:
    """e^-x. A day's development is small, and then the series is good to 1e-9 and much the faster."""
    if x > 0.15:
        return math.exp(-x)
    return 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))


@internal
def _sum_stage(
    development: np.ndarray, stage: int, start: int, stop: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """The direct sum over pairs of days, for a spread too wide or too narrow to tabulate."""
    counts, arrivals, ages, spread = brood.counts, brood.arrivals, brood.ages, tables.spreads[stage]
    age = before = 0.0
    for day in range(start, len(development)):
        age += development[day]
        arrivals[day], ages[day] = counts[day], age
        done = 0.0
        for entry in range(start, min(day, stop)):
            if age > ages[entry]:
                score = math.log(age - ages[entry]) / spread + spread / 2
                done += arrivals[entry] * math.erfc(-score / math.sqrt(2)) / 2
        counts[day], before = done - before, done
    return start, len(development)
