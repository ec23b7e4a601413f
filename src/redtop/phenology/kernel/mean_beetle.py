"""The two-generations test. It ends in a yes or a no, so its sums are float64."""

import math

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.simd import filled, load, store
from redtop.phenology.kernel.tables import Tables
from redtop.phenology.kernel.workspace import STAGE_COUNT, Brood
from redtop.phenology.parameters import COLD_SENSITIVE_STAGES

NO_ATTACK, MISSING = -1, -2


@internal
def first_passing_attack(
    development: np.ndarray, tmin: np.ndarray, attacks: tuple[int, int], brood: Brood, tables: Tables
) -> int:
    """The first attack day from which two generations fit and survive, or NO_ATTACK, or MISSING."""
    days = len(development)
    total = filled(load(brood.totals, 0, STAGE_COUNT), 0)
    for day in range(days):
        total += load(development, day * STAGE_COUNT, STAGE_COUNT)
        store(brood.totals, (day + 1) * STAGE_COUNT, total)
    if np.isnan(brood.totals[days, 0]):
        return MISSING

    # A later attack never ends a stage earlier, so searches resume where they stopped, and lateness skips days.
    brood.stage_ends[:] = 0
    attack = attacks[0]
    while attack <= attacks[1]:
        emergence = _follow(attack, brood.totals[: days + 1], brood.stage_ends)
        if emergence - attack > tables.max_days:
            if emergence == np.inf:
                break
            attack = max(attack + 1, math.ceil(emergence - tables.max_days))
        elif _freezes(tmin, brood.stage_ends, np.float32(tables.lethal_limit)):
            attack += 1
        else:
            return attack
    return NO_ATTACK


@internal
def _follow(attack: int, totals: np.ndarray, stage_ends: np.ndarray) -> float:
    """When the second generation emerges; infinity if the days run out. Notes the day on which each stage ends."""
    day, fraction = attack, 0.0
    for step in range(2 * STAGE_COUNT):
        total = totals[:, step % STAGE_COUNT]
        goal = total[day] + fraction * (total[day + 1] - total[day]) + 1
        if total[len(total) - 1] < goal:
            return np.inf
        day = max(day, stage_ends[step])
        while total[np.uint64(day + 1)] < goal:
            day += 1
        fraction = (goal - total[day]) / (total[day + 1] - total[day])
        stage_ends[step] = day
    return day + fraction


@internal
def _freezes(tmin: np.ndarray, stage_ends: np.ndarray, lethal: np.float32) -> bool:
    for generation in (STAGE_COUNT, 0):
        for stage in COLD_SENSITIVE_STAGES:
            for day in range(stage_ends[generation + stage - 1], stage_ends[generation + stage] + 1):
                if tmin[np.uint64(day)] <= lethal:
                    return True
    return False
