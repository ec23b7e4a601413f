"""Surveys as tables: a row for each plot and year, or a row for each plot and a column for each year."""

from itertools import chain

import numpy as np
import pandas as pd
import xarray as xr

from redtop.errors import RedtopError
from redtop.formats.numerals import numbers
from redtop.formats.tables import is_synthetic, read_table, refuse_cells
from redtop.scoring.settings import Survey
from redtop.scoring.sightings import (
    COUNT,
    YEAR,
    Sightings,
    cells_at,
    centres,
    column_for,
    setting,
    summed,
    whole_years,
    year_in,
)
from redtop.space.geometry import WGS84, is_grid
from redtop.space.places import Places, nearest, place_columns, positions

_PRESENCE = r"(beetles?|mpb|presen(t|ce)|attacked|infested|hit|damage|damaged|seen|observed)"
_ANSWERS = {"yes": "1", "y": "1", "true": "1", "present": "1", "no": "0", "n": "0", "false": "0", "absent": "0"}
# How near a plot must be to one of the run's places.
_SAME_PLACE_KM = 1


def plot_sightings(path: str, survey: Survey, land: xr.Dataset) -> Sightings:
    table = read_table(path)
    cells, size = _cells(table, path, land), land["host"].size
    if not (year_column := column_for(table, survey.year_column, YEAR, "year_column", path)):
        dated = [name for name in table if year_in(name) and (survey.count_column or "").lower() in name]
        if not dated or len(columns := {year_in(name): name for name in dated}) < len(dated):
            raise RedtopError(
                f"{path}: give a column `year`, or one column for each year, such as `killed_2004`. "
                f"With several for a year, set {setting('count_column')} to the start of their names."
            )
        return Sightings(
            list(columns),
            lambda year: summed(cells, _amounts(table, columns[year], path), size),
            True,
            (),
            is_synthetic(table),
        )

    years = whole_years(numbers(table, year_column, path), f"{path}, column {year_column!r}")
    count = column_for(table, survey.count_column, COUNT, "count_column", path)
    count = count or column_for(table, None, _PRESENCE, "count_column", path)
    used = (year_column, "synthetic", *chain(*place_columns(table).values()))
    others = [name for name in table if name not in used]
    if not count and others:
        raise RedtopError(
            f"{path}: which column holds the damage? Set {setting('count_column')} to one of: {', '.join(others):.300}."
        )
    amounts = _amounts(table, count, path) if count else np.ones(len(table))

    def of(year: int | None) -> np.ndarray:
        damage = summed(cells[years == year], amounts[years == year], size)
        return damage if count else np.nan_to_num(damage)

    return Sightings(np.unique(years).tolist(), of, bool(count), (), is_synthetic(table))


def _amounts(table: pd.DataFrame, column: str, path: str) -> np.ndarray:
    amounts = numbers(table.assign(**{column: table[column].str.lower().replace(_ANSWERS)}), column, path)
    refuse_cells(table, path, amounts < 0, column, "cannot be a count of trees. Leave what is not known empty.")
    return amounts


def _cells(table: pd.DataFrame, path: str, land: xr.Dataset) -> np.ndarray:
    """-1 for a plot that is in none."""
    columns = place_columns(table)
    if not is_grid(land) and columns["name"]:
        by_name = pd.Index(land["station"].values).get_indexer(pd.Index(table[columns["name"][0]]))
        if (by_name >= 0).all() or not columns["lat"]:
            return by_name
    plots = positions(table, path)
    if (lacking := plots[["lat", "lon"]].isna().any(axis=1)).any():
        raise RedtopError(f"{path}, line {lacking.idxmax()}: the plot has no position. Give each row a lat and a lon.")
    lat, lon = plots["lat"].to_numpy(), plots["lon"].to_numpy()
    if is_grid(land):
        return cells_at(lon, lat, WGS84, land)
    km, place = nearest(Places(*centres(land), np.empty(0)), Places(lat, lon, np.empty(0)), 1)
    return np.where(km <= _SAME_PLACE_KM, place, -1)[:, 0]
