"""The fast twin of `phenology.reference`. A cell's result for a year depends on that year's days alone."""

from collections.abc import Sequence

import numpy as np

from redtop.jit import compiled, internal
from redtop.phenology.kernel.development import develop
from redtop.phenology.kernel.growth import bivoltine, follow_brood, univoltine
from redtop.phenology.kernel.mean_beetle import MISSING
from redtop.phenology.kernel.shuffles import transpose
from redtop.phenology.kernel.simd import WIDE, load, store
from redtop.phenology.kernel.tables import Tables, tabulate
from redtop.phenology.kernel.winter import winter_survival
from redtop.phenology.kernel.workspace import STAGE_COUNT, Brood, Series, new_brood, new_series
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Season
from redtop.phenology.variables import ANNUAL

_SEASON = np.dtype([(name, np.int64) for name in Season._fields])
R, BIVOLTINE, R_BIVOLTINE, EMERGENCE_DAY, EARLY, LATE, WINTER = range(len(ANNUAL))


def annual(
    tmin: np.ndarray, tmax: np.ndarray, seasons: Sequence[Season], parameters: Parameters, names: Sequence[str]
) -> np.ndarray:
    """The named annual variables, shaped (name, season, cell), from temperatures in °C shaped (day, cell)."""
    tmin, tmax = (np.require(values, np.float32, ["C", "W", "E"]) for values in (tmin, tmax))
    if tmin.ndim != 2 or tmin.shape != tmax.shape:
        raise ValueError(f"tmin {tmin.shape} and tmax {tmax.shape} must both be shaped (day, cell)")
    rows = [list(ANNUAL).index(name) for name in names]
    wanted = np.isin(np.arange(len(ANNUAL)), rows)
    cells, tables = tmin.shape[1], tabulate(parameters)
    out = np.empty((len(ANNUAL), len(seasons), cells + WIDE), np.float32)
    work = new_series(len(tmin)), new_brood(tables)
    _all_cells(tmin, tmax, np.array(list(seasons), _SEASON), wanted, *work, tables, out)
    return out[rows, :, :cells]


def emergence(development: np.ndarray, seasons: Sequence[Season], parameters: Parameters) -> np.ndarray:
    """New adults per parent on each day of the flight season, shaped (season, day), from `rates`' daily development.

    Shorter seasons are padded with 0, and one with a missing day is NaN.
    """
    if development.shape[1:] != (STAGE_COUNT + parameters.waits_for_flight,):
        raise ValueError(f"development {development.shape} was not made with these parameters")
    tables = tabulate(parameters)
    out = np.zeros((len(seasons), max(season.flight_end - season.flight_start for season in seasons) + 1))
    stages = np.require(development[:, :STAGE_COUNT], np.float32, ["C", "W", "E"])
    _all_seasons(stages, development[:, -1] == 1, np.array(list(seasons), _SEASON), new_brood(tables), tables, out)
    return out * min(parameters.n_e, parameters.f0)


@compiled
def _all_seasons(
    development: np.ndarray, flying: np.ndarray, seasons: np.ndarray, brood: Brood, tables: Tables, out: np.ndarray
) -> None:
    for year in range(len(seasons)):
        start, stop = follow_brood(development, flying, seasons[year], brood, tables)
        opening = seasons[year].flight_start - seasons[year].attack_start
        for day in range(max(start, opening), stop):
            out[year, day - opening] = brood.counts[day]
        for day in range(out.shape[1] if start == MISSING else 0):
            out[year, day] = np.nan


@compiled
def _all_cells(
    tmin: np.ndarray,
    tmax: np.ndarray,
    seasons: np.ndarray,
    wanted: np.ndarray,
    series: Series,
    brood: Brood,
    tables: Tables,
    out: np.ndarray,
) -> None:
    cells, development, flying = tmin.shape[1], series.development[: series.days], series.flying
    for first in range(0, cells, WIDE):
        _take_block(tmin, first, series.block_tmin, series.tmin)
        _take_block(tmax, first, series.block_tmax, series.tmax)
        for year in range(len(seasons) if wanted[WINTER] else 0):
            winter_survival(series, seasons[year], out[WINTER, year, first : first + WIDE])
        for cell in range(min(WIDE, cells - first)):
            lows = series.tmin[cell]
            develop(lows, series.tmax[cell], series, tables)
            for year in range(len(seasons)):
                season, row = seasons[year], out[:, year, first + cell]
                timed = univoltine(development, flying, season, brood, tables)
                row[R], row[EMERGENCE_DAY], row[EARLY], row[LATE] = timed
                if wanted[BIVOLTINE] or wanted[R_BIVOLTINE]:
                    row[BIVOLTINE], row[R_BIVOLTINE] = bivoltine(development, flying, lows, season, brood, tables)


@internal
def _take_block(temperatures: np.ndarray, first: int, by_day: np.ndarray, by_cell: np.ndarray) -> None:
    days, cells = temperatures.shape
    for day in range(days):
        if first + WIDE <= cells:
            store(by_day, day * WIDE, load(temperatures, day * cells + first, WIDE))
        else:
            for cell in range(cells - first):
                by_day[day, cell] = temperatures[day, first + cell]
    transpose(by_day, by_cell)
