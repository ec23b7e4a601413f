"""One stage of the von Foerster convolution, for WIDE cohorts at a time.

Its Green's function depends on both age and time, so this is a sum over pairs of days.
Ages are in units of sqrt(4 nu).
"""

import math
from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.shuffles import lane_sum
from redtop.phenology.kernel.simd import WIDE, at_least, exceeds, exp, exp2, filled, load, store
from redtop.phenology.kernel.tables import MAX_DAYS, Tables
from redtop.phenology.kernel.workspace import Brood

# A block of cohorts with a smaller share of the brood is dropped.
NEGLIGIBLE_BLOCK = 1e-8

# Entry MAX_DAYS - t is for t days since a cohort entered, so that a vector holds consecutive cohorts.
_LAGS = np.arange(MAX_DAYS, -WIDE, -1)
_ELAPSED = np.maximum(_LAGS, 1)
_INVERSE = (math.log2(math.e) / _ELAPSED).astype(np.float32)
_INVERSE_ROOT = (_ELAPSED**-0.5).astype(np.float32)
_LOG_FACTOR = np.where(_LAGS > 0, -1.5 * np.log2(_ELAPSED), -1e30).astype(np.float32)
_STARTED = (_LAGS > 0).astype(np.float32)

# exp(z²) erfc(z) as a polynomial in 2 / (2 + z), highest power first. Good to 1e-6 for z ≥ 0.
_NODES = np.linspace(0.075, 1, 100)
_ERFCX = np.polyfit([0, *_NODES], [0, *(math.exp(z * z) * math.erfc(z) for z in 2 / _NODES - 2)], 9).astype(np.float32)


@internal
def diffuse_stage(stage: int, days: int, start: int, stop: int, brood: Brood, tables: Tables) -> None:
    """Replace those who enter, `brood.counts[start:stop]`, with those who finish, `brood.counts[start:days]`."""
    ages, counts, weights, leaving = brood.positions[stage], brood.counts, brood.weights, brood.leaving
    zero, whole = filled(load(counts, 0, WIDE), 0), tables.nodes_per_age[stage]
    store(counts, stop, zero)
    for day in range(start, days):
        store(leaving, day * WIDE, zero)
    for first in range(start, stop, WIDE):
        entering = load(counts, first, WIDE)
        if lane_sum(entering) < NEGLIGIBLE_BLOCK:
            continue
        goal = load(ages, first, WIDE) + whole
        finishing = entering * _share_finished(ages[days - 1] - goal, whole, MAX_DAYS - (days - 1 - first))
        total = _green(ages, goal, first, days, zero, weights)
        if lane_sum(finishing * exceeds(1e-9, total)) > NEGLIGIBLE_BLOCK:  # a narrow peak fell between two days
            total = _green(ages, goal, first, days, _peak(ages, goal, first, days), weights)
        scale = finishing / total
        scale = scale * exceeds(scale, 1e-15)  # denormal products are slow
        for day in range(first, days):
            store(leaving, day * WIDE, load(leaving, day * WIDE, WIDE) + load(weights, day * WIDE, WIDE) * scale)
    for day in range(start, days):
        counts[day] = lane_sum(load(leaving, day * WIDE, WIDE))


@internal
def _log_green(ages: np.ndarray, goal: Any, first: int, day: int) -> Any:
    """To base 2, for the cohorts from day `first` on, which finish around the ages `goal`."""
    lag, left = MAX_DAYS - (day - first), goal - ages[np.uint64(day)]
    return load(_LOG_FACTOR, lag, WIDE) - left * left * load(_INVERSE, lag, WIDE)


@internal
def _green(ages: np.ndarray, goal: Any, first: int, days: int, peak: Any, weights: np.ndarray) -> Any:
    """Fill `weights` with the Green's function over 2^peak, and return its sums."""
    total = filled(goal, 0)
    for day in range(first, days):
        weight = exp2(_log_green(ages, goal, first, day) - peak)
        store(weights, day * WIDE, weight)
        total += weight
    return total


@internal
def _peak(ages: np.ndarray, goal: Any, first: int, days: int) -> Any:
    peak = filled(goal, -1e30)
    for day in range(first, days):
        peak = at_least(peak, _log_green(ages, goal, first, day))
    return peak


@internal
def _share_finished(ahead: Any, whole: float, lag: int) -> Any:
    """By the last day, when the cohorts are `ahead` of the stage's end."""
    root = load(_INVERSE_ROOT, lag, WIDE)
    score, past = ahead * root, exceeds(ahead, 0)
    sign = 1 - 2 * past
    tails = _erfcx(0 - sign * score) * sign + _erfcx(at_least(score + 2 * whole * root, 0))
    return at_least(past + 0.5 * exp(0 - score * score) * tails, 0) * load(_STARTED, lag, WIDE)


@internal
def _erfcx(z: Any) -> Any:
    t, value = 2 / (2 + z), filled(z, 0)
    for power in range(len(_ERFCX)):
        value = value * t + _ERFCX[power]
    return value


@internal
def wait_for_flight(emerging: np.ndarray, flying: np.ndarray) -> None:
    waiting = 0.0
    for day in range(len(emerging)):
        waiting += emerging[day]
        emerging[day] = waiting * flying[day]
        waiting *= not flying[day]
