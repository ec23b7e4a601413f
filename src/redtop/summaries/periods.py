"""From years to periods. The result is lazy, and is computed a period and a strip of cells at a time."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from redtop.indices import period_variables
from redtop.indices.declaration import Period
from redtop.indices.years import Reducing, Years
from redtop.outbreak.settings import Outbreak
from redtop.space.geometry import space_dims

STRIP_CELLS = 1_000_000


def period_means(annual: xr.Dataset, period_years: int, min_year_share: float, outbreak: Outbreak) -> xr.Dataset:
    """The variables of decadal.nc. `annual` has consecutive years."""
    years = annual["year"].values
    firsts = years[::period_years]
    data = annual.drop_dims("year").assign_coords(
        period=("period", firsts, {"long_name": "first year of emergence of the period"}),
        period_end=(
            "period",
            np.minimum(firsts + period_years - 1, years[-1]),
            {"long_name": "last year of emergence of the period"},
        ),
    )
    dims = ("period", *space_dims(annual))
    settings = Reducing(period_years, outbreak)
    blocks = {name: in_strips(annual[name], year=period_years) for name in annual.data_vars}
    for name, variable in period_variables().items():
        if (source := blocks.get(variable.source)) is not None:
            values = source.map_blocks(
                partial(_reduced, variable, settings, 0 if name == "valid_years" else min_year_share),
                chunks=((1,) * source.numblocks[0], *source.chunks[1:]),
                meta=np.empty((0,) * source.ndim, np.float32),
            )
            data[name] = (dims, values, {"long_name": variable.long_name, "units": variable.units})
            if variable.units == "degC":
                data[name].attrs["units_metadata"] = "temperature: on_scale"
    return data


def in_strips(variable: xr.DataArray, **chunks: int) -> Any:
    """The variable's values as a dask array, cut into strips of whole rows."""
    rows, *columns = space_dims(variable)
    width = variable.sizes[columns[0]] if columns else 1
    return variable.variable.chunk(chunks | {rows: max(STRIP_CELLS // width, 1)}).data


def period_labels(data: xr.Dataset) -> list[str]:
    return [period_label(*years) for years in zip(data["period"].values, data["period_end"].values, strict=True)]


def period_label(first: int, last: int) -> str:
    return f"{first}" if first == last else f"{first}–{last}"


def _reduced(variable: Period, settings: Reducing, share: float, values: np.ndarray) -> np.ndarray:
    years = Years(values, settings)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(years.known() / len(values) >= share, variable.reduce(years), np.nan)[None].astype(np.float32)
