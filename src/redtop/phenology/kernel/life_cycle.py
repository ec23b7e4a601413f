"""The fast twin of `phenology.life_cycle`. Each brood is followed once, for both of its flight seasons."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redtop.jit import compiled, internal
from redtop.phenology.kernel import packed
from redtop.phenology.kernel.cohorts import EVERY_STEP, step_of, total_of
from redtop.phenology.kernel.development import is_complete, visit
from redtop.phenology.kernel.growth import follow_brood
from redtop.phenology.kernel.tables import Tables, tabulate
from redtop.phenology.kernel.workspace import Brood, Cells, Development, scratch_brood
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days


class Returns(NamedTuple):
    """What broods give in their flight seasons, each shaped (age, brood, cell). Age 0 is the first season."""

    growth: np.ndarray
    without_cold: np.ndarray
    early: np.ndarray
    """The share that flew before the season."""
    late: np.ndarray
    """And that which has not flown by its end."""


def returns(
    cells: Cells, tmax: np.ndarray, survival: np.ndarray, days: Days, years: range, parameters: Parameters
) -> Returns:
    """For the broods whose first season is in `years`. `tmax` is the air's; `survival` is shaped like the results."""
    settings, tables = parameters.life_cycle, tabulate(parameters)
    out = np.full((len(Returns._fields), *survival.shape), np.nan, np.float32)
    _all_broods(
        cells,
        tmax,
        survival,
        *_calendar(days, years, parameters),
        settings.flight_limit,
        scratch_brood(),
        tables,
        out,
    )
    return Returns(*out)


@lru_cache(maxsize=16)
def _calendar(days: Days, years: range, parameters: Parameters) -> tuple[np.ndarray, np.ndarray]:
    """Each brood's `Season`, and the first and last day of flight in each year that one of them reaches."""
    ends = parameters.life_cycle.season_start, parameters.life_cycle.season_end
    flights = [[days.index(year, end) for end in ends] for year in (*years, years.stop)]
    return packed([days.season(year, parameters) for year in years]), np.array(flights)


@compiled
def _all_broods(
    cells: Cells,
    tmax: np.ndarray,
    survival: np.ndarray,
    seasons: np.ndarray,
    flights: np.ndarray,
    warm: float,
    brood: Brood,
    tables: Tables,
    out: np.ndarray,
) -> None:
    for index in range(len(cells.ready)):
        cell, air = visit(cells, index, tables), tmax[:, index]
        for year, season in enumerate(seasons):
            origin, ages = season.attack_start, len(survival)
            while ages and not is_complete(cell, origin, flights[year + ages - 1, 1]):
                ages -= 1
            if ages:
                start, stop = follow_brood(cell, season, flights[year + ages - 1, 1], EVERY_STEP, brood, tables)
                brood.counts[:start], brood.counts[stop:] = 0, 0
                for age in range(ages):
                    share = survival[age, year, index]
                    _fly(cell, air, warm, origin, flights[year + age], share, brood, tables, out[:, age, year, index])


@internal
def _fly(
    cell: Development,
    air: np.ndarray,
    warm: float,
    origin: int,
    season: np.ndarray,
    survival: float,
    brood: Brood,
    tables: Tables,
    out: np.ndarray,
) -> None:
    opening, end, counts = max(season[0], origin), season[1], brood.counts
    last_flight = opening - 1
    while last_flight >= origin and air[last_flight] < warm:
        last_flight -= 1
    step = step_of(cell, origin, last_flight) + 1 if last_flight >= origin else 0
    flown = early = total_of(counts[:step])
    beetles, growth, without_cold = tables.beta * min(tables.n_e, tables.f0), 0.0, 0.0
    for day in range(opening, end + 1):
        if air[np.uint64(day)] >= warm:
            waiting, until = 0.0, step_of(cell, origin, day)
            while step <= until:
                waiting, step = waiting + counts[np.uint64(step)], step + 1
            flown += waiting
            growth += max(waiting * beetles * survival - tables.attack_threshold, 0.0)
            without_cold += max(waiting * beetles - tables.attack_threshold, 0.0)
    out[0] = tables.alpha * growth if survival == survival else np.nan
    out[1], out[2], out[3] = tables.alpha * without_cold, early, 1 - flown
