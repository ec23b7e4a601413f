"""The kernel over one tile of a record."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from redtop.errors import RedtopError
from redtop.jit import compiled
from redtop.phenology import kernel
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import year_list
from redtop.phenology.variables import ANNUAL
from redtop.weather.grids.parts import Tile
from redtop.weather.grids.record import Record

# What annual.nc can hold: the model's variables, and the temperature that shows the warming behind them.
STORED = ANNUAL | {
    "mean_temperature": {
        "long_name": "mean air temperature of the twelve months up to the end of the flight season",
        "units": "degC",
    }
}

# Years go through the kernel in batches: enough to share the months in which their seasons
# overlap, and few enough to keep a cell's series in the processor's cache and the tile small in memory.
MAX_BATCH_YEARS = 5
BATCH_CELL_YEARS = 20_000


def choose_years(record: Record, wanted: tuple[int, int] | None, parameters: Parameters) -> range:
    """The years of emergence that are wanted, or all that the record allows."""
    possible = record.days.years(parameters)
    if not possible:
        raise RedtopError(f"{record.source}: {record.days.shortfall(parameters)}")
    if wanted and not (wanted[0] in possible and wanted[1] in possible):
        raise RedtopError(
            f"{record.source}: the record is too short for the years {wanted[0]} to {wanted[1]}. It allows "
            f"{possible[0]} to {possible[-1]}, since a year's result needs the summer before it. "
            "Change `years`, or add files."
        )
    return range(wanted[0], wanted[1] + 1) if wanted else possible


def run_tile(
    record: Record, tile: Tile, years: range, parameters: Parameters, names: Sequence[str], is_last: bool = True
) -> tuple[np.ndarray, np.ndarray]:
    """The annual variables (name, year, row, column), and the totals of the repairs.

    `mean_temperature` may be the last of the names. Unless these years are
    the last, repairs on days that the next year shares are left for it to count.
    """

    def span(year: int) -> range:
        return record.days.season(year, parameters).span

    values = np.empty((len(names), len(years), tile.cells), np.float32)
    modelled = [name for name in names if name in ANNUAL]
    size = min(max(BATCH_CELL_YEARS // tile.cells, 1), MAX_BATCH_YEARS)
    with record.reader(tile) as reader:
        for first in range(0, len(years), size):
            batch = years[first : first + size]
            days, tmin, tmax = reader.window(range(span(batch[0]).start, span(batch[-1]).stop))
            seasons = [days.season(year, parameters) for year in batch]
            results = values[:, first : first + size]
            results[: len(modelled)] = kernel.annual(tmin, tmax, seasons, parameters, modelled)
            if names[-1] == "mean_temperature":
                for season, mean in zip(seasons, results[-1], strict=True):
                    twelve_months = slice(max(season.flight_end - 364, season.span.start, 0), season.flight_end + 1)
                    _mean_temperature(tmin[twelve_months], tmax[twelve_months], mean)
    counted = slice(max(span(years[0]).start, 0), span(years[-1]).stop if is_last else span(years[-1] + 1).start)
    return values.reshape(len(names), len(years), *tile.shape), reader.tally[counted].sum(axis=0)


@compiled
def _mean_temperature(tmin: np.ndarray, tmax: np.ndarray, mean: np.ndarray) -> None:
    """Summed day by day. NumPy's order of summation, and so its last digit, would depend on the tile's shape."""
    mean[:] = 0
    for day in range(len(tmin)):
        for cell in range(len(mean)):
            mean[cell] += tmin[day, cell] + tmax[day, cell]
    mean /= 2 * len(tmin)


def year_coordinate(years: range) -> xr.Variable:
    return xr.Variable("year", np.array(years), {"long_name": "year of emergence"})


def gap_warnings(years: range, valid_cells: np.ndarray, max_gap_days: int) -> list[str]:
    """Name the years that gaps have cost. `valid_cells` counts the cells with a result in each year."""
    cause = f"because more than {max_gap_days} days in a row are missing (`max_gap_days`)."
    kinds = {"any cell": valid_cells == 0, "some cells": (valid_cells > 0) & (valid_cells < valid_cells.max())}
    return [
        f"No result (NaN) for {cells} in {year_list(np.array(years)[lost])}, {cause}"
        for cells, lost in kinds.items()
        if lost.any()
    ]
