"""Means and areas over a set of cells."""

from typing import NamedTuple

import numpy as np
import xarray as xr


class Cells(NamedTuple):
    positions: np.ndarray
    """In the flattened grid."""
    weight: np.ndarray
    """The area in km² that each cell adds. Stations weigh 1."""
    has_area: bool

    def within(self, share: np.ndarray) -> "Cells":
        """Those cells with a share above 0, and that share of their weight. `share` has a value for every cell."""
        own = np.ravel(share)[self.positions]
        return Cells(self.positions[own > 0], (self.weight * own)[own > 0], self.has_area)

    def known(self, field: np.ndarray) -> "Cells":
        return self.within(~np.isnan(field))

    def mean(self, field: np.ndarray) -> float:
        """Weighted, over the cells that have a value."""
        known = self.known(field)
        return (
            float(np.average(np.ravel(field)[known.positions], weights=known.weight))
            if len(known.positions)
            else np.nan
        )

    def area(self, share: np.ndarray | None = None) -> float:
        """Their area, or the sum of a share of each. Missing if there are cells and none has a value."""
        if not self.has_area:
            return np.nan
        if share is None or not len(self.positions):
            return float(self.weight.sum())
        return self.mean(share) * self.known(share).area()


def all_cells(landscape: xr.Dataset) -> Cells:
    size, has_area = landscape["host"].size, "cell_area" in landscape
    weight = landscape["cell_area"].values.ravel().astype(np.float64) if has_area else np.ones(size)
    return Cells(np.arange(size), weight, has_area)


def host_cells(landscape: xr.Dataset) -> Cells:
    return all_cells(landscape).within(landscape["host"].values)


def period_columns(period: xr.Dataset) -> dict[str, int]:
    return {name: int(period[name]) for name in ("period", "period_end")}


def temperature_rows(annual: xr.Dataset, landscape: xr.Dataset) -> list[dict[str, float]]:
    """The mean temperature of the whole region, year by year."""
    cells, temperature = all_cells(landscape), annual["mean_temperature"].variable
    return [
        {"year": year, "mean_temperature": cells.mean(temperature[index].values)}
        for index, year in enumerate(annual["year"].values)
    ]
