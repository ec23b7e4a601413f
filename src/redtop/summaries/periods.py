"""From years to periods. The result is lazy, and is computed a period and a strip of cells at a time."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from redtop.outbreak.settings import Outbreak
from redtop.outbreak.severity import SEVERITY, severity
from redtop.space.geometry import space_dims

STRIP_CELLS = 1_000_000


def _count(chosen: np.ndarray) -> np.ndarray:
    return chosen.sum(axis=0)


def _total(years: np.ndarray) -> np.ndarray:
    return np.nansum(years.astype(np.float64), axis=0)


def _mean(years: np.ndarray) -> np.ndarray:
    return _total(years) / _count(~np.isnan(years))


def _geomean(years: np.ndarray) -> np.ndarray:
    """One zero makes it zero, since its logarithm is minus infinity."""
    return np.exp(_mean(np.log(years, dtype=np.float64)))


# Each variable of a period: the annual variable behind it, the reduction, the long name and the units.
_REDUCTIONS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray], str, str]] = {
    "r_geomean": ("r", _geomean, "geometric mean of the growth rate R", "1"),
    "r_mean": ("r", _mean, "arithmetic mean of the growth rate R", "1"),
    "growth_years": ("r", lambda r: _count(r > 1), "number of years with R above 1", "1"),
    "bivoltine_years": ("bivoltine", _total, "number of bivoltine years", "1"),
    "bivoltine_share": ("bivoltine", _mean, "share of the years that are bivoltine", "1"),
    "r_bivoltine_geomean": ("r_bivoltine", _geomean, "geometric mean of the growth rate over two generations", "1"),
    "winter_survival": ("winter_survival", _mean, "mean share of larvae that survives the cold of winter", "1"),
    "mean_temperature": ("mean_temperature", _mean, "mean air temperature", "degC"),
}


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
    blocks = {
        name: in_strips(annual[name], year=period_years)
        for name in {source for source, *_ in _REDUCTIONS.values()} & set(annual.data_vars)
    }
    for name, (source, reduction, long_name, units) in _REDUCTIONS.items():
        if source in blocks:
            values = _each_period(partial(_if_enough, reduction, min_year_share), blocks[source], name)
            data[name] = (dims, values, {"long_name": long_name, "units": units})
            if units == "degC":
                data[name].attrs["units_metadata"] = "temperature: on_scale"
    for name, attrs in SEVERITY.items():
        values = _each_period(partial(_severity, name, outbreak), data["r_geomean"].data, name)
        data[name] = (dims, values, attrs)
    present = _each_period(lambda r: _count(~np.isnan(r)), blocks["r"], "valid_years")
    data["valid_years"] = (dims, present, {"long_name": "number of years that have a growth rate", "units": "1"})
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


def _each_period(reduction: Callable[[np.ndarray], np.ndarray], blocks: Any, name: str) -> Any:
    return blocks.map_blocks(
        lambda block: reduction(block)[None].astype(np.float32),
        chunks=((1,) * blocks.numblocks[0], *blocks.chunks[1:]),
        meta=np.empty((0,) * blocks.ndim, np.float32),
        token=name,
    )


def _if_enough(reduction: Callable[[np.ndarray], np.ndarray], share: float, years: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(_count(~np.isnan(years)) / len(years) >= share, reduction(years), np.nan)


def _severity(name: str, outbreak: Outbreak, r: np.ndarray) -> np.ndarray:
    return severity(r[0], outbreak)[name]
