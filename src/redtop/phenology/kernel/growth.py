"""One cell and year: R with its timing, and growth over two generations."""

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.cohorts import attack, emerge, normalise, observed_attack, total_of
from redtop.phenology.kernel.filtering import place_days
from redtop.phenology.kernel.mean_beetle import MISSING, NO_ATTACK, first_passing_attack
from redtop.phenology.kernel.shuffles import lane_sum
from redtop.phenology.kernel.simd import WIDE, load
from redtop.phenology.kernel.tables import Tables
from redtop.phenology.kernel.workspace import Brood
from redtop.phenology.seasons import Season


@internal
def follow_brood(
    development: np.ndarray, flying: np.ndarray, season: Season, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """Fill `brood.counts` with new adults, and return their days since the attack began: MISSING if a day is."""
    origin = season.attack_start
    window = development[origin : season.flight_end + 1]
    if origin < 0 or season.flight_end >= len(development) or not place_days(window, brood, tables):
        return MISSING, MISSING
    if len(tables.attack_shares):
        start, stop = observed_attack(len(window), brood, tables)
    else:
        start, stop = attack(season.attack_peak - origin, len(window), brood, tables)
    return emerge(window, flying[origin:], start, stop, brood, tables)


@internal
def univoltine(
    development: np.ndarray, flying: np.ndarray, season: Season, brood: Brood, tables: Tables
) -> tuple[float, float, float, float]:
    """R, emergence day, early fraction and late fraction."""
    origin = season.attack_start
    start, stop = follow_brood(development, flying, season, brood, tables)
    if start == MISSING:
        return np.nan, np.nan, np.nan, np.nan

    opening = min(max(season.flight_start - origin, start), stop)
    early = total_of(brood.counts[start:opening])
    out = early + total_of(brood.counts[opening:stop])
    median = origin + _half_out(brood.counts[:stop], start) - season.new_year + 1 if out >= 0.5 else np.nan
    r = tables.alpha * _keep_effective(brood.counts[opening:stop], tables)
    return r, median, min(max(early, 0.0), 1.0), min(max(1 - out, 0.0), 1.0)


@internal
def _half_out(emerging: np.ndarray, start: int) -> int:
    """The day on which the running sum from `start` on reaches a half."""
    out, day = 0.0, start
    for first in range(start, len(emerging) - WIDE, WIDE):
        block = lane_sum(load(emerging, first, WIDE))
        if out + block >= 0.5:
            break
        out, day = out + block, first + WIDE
    while day + 1 < len(emerging) and out + emerging[day] < 0.5:
        out, day = out + emerging[day], day + 1
    return day


@internal
def bivoltine(
    development: np.ndarray, flying: np.ndarray, tmin: np.ndarray, season: Season, brood: Brood, tables: Tables
) -> tuple[float, float]:
    """Whether two generations fit, and R_BV."""
    origin = season.bivoltine_start
    if origin < 0 or season.bivoltine_end >= len(development):
        return np.nan, np.nan
    attacks = (season.first_attack - origin, season.last_attack - origin)
    day = first_passing_attack(development[origin : season.bivoltine_end + 1], tmin[origin:], attacks, brood, tables)
    if day == MISSING:
        return np.nan, np.nan
    if day == NO_ATTACK:
        return 0.0, 0.0

    window = development[origin : season.second_generation_end + 1]
    place_days(window, brood, tables)
    first_days = season.first_generation_end - origin + 1
    start, stop = attack(day, len(window), brood, tables)
    start, stop = emerge(window[:first_days], flying[origin:], start, min(stop, first_days), brood, tables)
    first = _keep_effective(brood.counts[start:stop], tables)
    if first == 0:
        return 1.0, 0.0
    while brood.counts[start] == 0:
        start += 1
    while brood.counts[stop - 1] == 0:
        stop -= 1
    normalise(brood.counts[start:stop])
    start, stop = emerge(window, flying[origin:], start, stop, brood, tables)
    return 1.0, tables.alpha**2 * first * _keep_effective(brood.counts[start:stop], tables)


@internal
def _keep_effective(emerging: np.ndarray, tables: Tables) -> float:
    """Replace shares of the brood with beetles beyond the attack threshold, and return their sum."""
    beetles = tables.beta * min(tables.n_e, tables.f0)
    for day in range(len(emerging)):
        emerging[day] = max(beetles * emerging[day] - tables.attack_threshold, 0.0)
    return total_of(emerging)
