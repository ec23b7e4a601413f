"""The fast twin of `phenology.reference`. A cell's result for a year depends on that year's days alone."""

from collections.abc import Sequence

import numpy as np

from redtop.jit import compiled, internal
from redtop.phenology.kernel.development import develop_cell
from redtop.phenology.kernel.growth import bivoltine, follow_brood, univoltine
from redtop.phenology.kernel.mean_beetle import MISSING
from redtop.phenology.kernel.shuffles import transpose
from redtop.phenology.kernel.simd import WIDE, load, store
from redtop.phenology.kernel.tables import Tables, aligned, tabulate
from redtop.phenology.kernel.workspace import (
    STAGE_COUNT,
    Brood,
    Development,
    Series,
    new_brood,
    new_development,
    new_series,
)
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Season

_SEASON = np.dtype([(name, np.int64) for name in Season._fields])


def packed(seasons: Sequence[Season]) -> np.ndarray:
    return np.array(list(seasons), _SEASON)


def in_vectors(temperatures: np.ndarray) -> np.ndarray:
    """A float32 copy of (day, cell), filled up with missing cells to a multiple of WIDE."""
    days, cells = temperatures.shape
    copy = aligned((days, -(-cells // WIDE) * WIDE), np.float32, np.empty)
    copy[:, :cells], copy[:, cells:] = temperatures, np.nan
    return copy


def develop(tmin: np.ndarray, tmax: np.ndarray, parameters: Parameters) -> Development:
    """From °C as `in_vectors` gives them."""
    if tmin.shape != tmax.shape or tmin.shape[1] % WIDE:
        raise ValueError(f"tmin {tmin.shape} and tmax {tmax.shape} must be alike, and come from `in_vectors`")
    development = new_development(*tmin.shape)
    _develop(tmin, tmax, new_series(len(tmin)), tabulate(parameters), development)
    return development


def growth(development: Development, seasons: np.ndarray, parameters: Parameters, two: bool = True) -> np.ndarray:
    """R, bivoltine, R_BV, emergence day, early and late fraction, each (season, cell). `two` asks for the test."""
    tables = tabulate(parameters)
    out = np.full((6, len(seasons), len(development.stages)), np.nan, np.float32)
    _grow(development, seasons, two, new_brood(tables), tables, out)
    return out


def emergence(development: np.ndarray, seasons: Sequence[Season], parameters: Parameters) -> np.ndarray:
    """New adults per parent on each day of the flight season, shaped (season, day), from `rates`' daily development.

    Shorter seasons are padded with 0, and one with a missing day is NaN.
    """
    if development.shape[1:] != (STAGE_COUNT + parameters.waits_for_flight,):
        raise ValueError(f"development {development.shape} was not made with these parameters")
    tables = tabulate(parameters)
    out = np.zeros((len(seasons), max(season.flight_end - season.flight_start for season in seasons) + 1))
    stages = np.require(development[:, :STAGE_COUNT], np.float32, ["C", "W", "E"])
    _all_seasons(stages, development[:, -1] == 1, packed(seasons), new_brood(tables), tables, out)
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
def _develop(tmin: np.ndarray, tmax: np.ndarray, series: Series, tables: Tables, out: Development) -> None:
    for first in range(0, tmin.shape[1], WIDE):
        _by_cell(tmin, first, series.block, out.tmin[first:])
        _by_cell(tmax, first, series.block, series.tmax)
        for cell in range(first, first + WIDE):
            develop_cell(out.tmin[cell], series.tmax[cell - first], series, tables, out.stages[cell], out.flying[cell])


@internal
def _by_cell(temperatures: np.ndarray, first: int, block: np.ndarray, out: np.ndarray) -> None:
    for day in range(len(temperatures)):
        store(block, day * WIDE, load(temperatures, day * temperatures.shape[1] + first, WIDE))
    transpose(block, out)


@compiled
def _grow(cells: Development, seasons: np.ndarray, two: bool, brood: Brood, tables: Tables, out: np.ndarray) -> None:
    for cell in range(len(cells.stages)):
        development, flying = cells.stages[cell], cells.flying[cell]
        for year, season in enumerate(seasons):
            row = out[:, year, cell]
            row[0], row[3], row[4], row[5] = univoltine(development, flying, season, brood, tables)
            if two:
                row[1], row[2] = bivoltine(development, flying, cells.tmin[cell], season, brood, tables)
