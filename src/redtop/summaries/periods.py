"""From years to periods. The result is lazy, and is computed a period and a strip of cells at a time."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import dask.array
import numpy as np
import xarray as xr

from redtop.indices import period_variables
from redtop.indices.declaration import Period
from redtop.indices.years import Reducing, Years
from redtop.outbreak.settings import Outbreak
from redtop.space.geometry import space_dims

STRIP_CELLS = 1_000_000


def period_means(
    annual: xr.Dataset, period_years: int, min_year_share: float, outbreak: Outbreak, min_growth: float = 0.05
) -> xr.Dataset:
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
    settings = Reducing(period_years, outbreak, min_growth)
    blocks = {name: in_strips(annual[name], year=period_years) for name in annual.data_vars}
    for name, variable in period_variables().items():
        if (source := blocks.get(variable.source)) is not None:
            also = [other for other in variable.also if other in blocks]
            values = source.map_blocks(
                partial(
                    _reduced, replace(variable, also=also), settings, 0 if name == "valid_years" else min_year_share
                ),
                *(blocks[other] for other in also),
                chunks=((1,) * source.numblocks[0], *source.chunks[1:]),
                meta=np.empty((0,) * source.ndim, np.float32),
            )
            data[name] = (dims, values, {"long_name": variable.long_name, "units": variable.units})
            if variable.units == "degC":
                data[name].attrs["units_metadata"] = "temperature: on_scale"
    return data


def from_ladders(rungs: xr.Dataset, landscape: xr.Dataset, look_up: Callable[..., np.ndarray]) -> xr.Dataset:
    """The periods of the rungs, on the cells of the landscape. Counts stay whole, and classes are never blended."""
    rungs, declared = rungs.compute(), period_variables()
    data = (
        landscape.drop_vars(list(landscape))
        .drop_attrs(deep=False)
        .assign_coords(rungs.drop_dims("station").drop_vars("crs").coords)
    )
    rows = in_strips(landscape["host"]).chunks

    def strip(name: str, block_info: Any) -> np.ndarray:
        (period, _), own, _ = block_info[None]["array-location"]
        values = look_up(rungs[name].values[period], range(*own), not declared[name].classes)
        values = np.nan_to_num(values) if name == "valid_years" else values
        return (values.round() if declared[name].counts_years else values)[None]

    for name in map(str, rungs):
        values = dask.array.map_blocks(
            strip,
            name,
            chunks=((1,) * rungs.sizes["period"], *rows),
            meta=np.empty((0, 0, 0), "f4"),
            name=f"ladders-{name}",
        )
        data[name] = (("period", *space_dims(landscape)), values, rungs[name].attrs)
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


def _reduced(variable: Period, settings: Reducing, share: float, values: np.ndarray, *others: np.ndarray) -> np.ndarray:
    years = Years(values, settings, dict(zip(variable.also, others, strict=True)))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(years.known() / len(values) >= share, variable.reduce(years), np.nan)[None].astype(np.float32)
