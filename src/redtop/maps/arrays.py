"""The model on xarray objects."""

import json
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import cftime
import numpy as np
import xarray as xr

from redtop.errors import RedtopError, warn
from redtop.formats.netcdf import says_synthetic
from redtop.indices import annual_variables, chosen, left_out, load, needing_precipitation
from redtop.maps.model import choose_years, gap_warnings, run_piece, year_coordinate
from redtop.phenology.parameters import Parameters
from redtop.settings import listed
from redtop.weather.arrays import ArrayWeather, Axis
from redtop.weather.calendars import timeline_from_dates
from redtop.weather.pieces import TILE_CELLS, Piece, Tile
from redtop.weather.precipitation import settled
from redtop.weather.record import Record
from redtop.weather.repairs import REPAIRS, new_totals, refuse_swapped, repair_counts, repair_warnings
from redtop.weather.settings import Reading
from redtop.weather.units import Labelled, Unit, parse_unit, settle_unit, settle_units

_UNITS_CURE = "set attrs['units']"


def growth_rates(
    tmin: xr.DataArray,
    tmax: xr.DataArray,
    *,
    pr: xr.DataArray | None = None,
    parameters: Parameters | dict[str, Any] | None = None,
    indices: Sequence[str] = (),
    winter_survival: bool = False,
    max_gap_days: int = 3,
) -> xr.Dataset:
    """The annual variables along `year`, for every year of emergence that the temperatures allow.

    `tmin` and `tmax` have a daily time axis in any CF calendar, any other dimensions, and `units` in
    their attributes. With dask arrays the result is lazy. `parameters` changes the model's defaults.
    `indices` names further groups of variables; `winter_survival=True` is short for the index of that name.
    `pr` is the daily precipitation on the same cells, for the indices that need it.
    Runs of up to `max_gap_days` missing days are interpolated; a longer one makes its year NaN.
    """
    parameters = Parameters.checked(parameters or {}, "parameters")
    max_gap_days = Reading.checked({"max_gap_days": max_gap_days}, "growth_rates").max_gap_days
    names = chosen([*listed(indices), *["winter_survival"] * winter_survival])
    stamps = _dates(tmin, "tmin"), _dates(tmax, "tmax")
    arrays = _on_the_same_cells(tmin, tmax, *(axis.dims[0] for axis in stamps))
    lacking, rain = needing_precipitation(names), None
    if lacking and pr is not None:
        own = _dates(pr, "pr")
        arrays.append(_on_the_same_cells(tmin, pr, stamps[0].dims[0], own.dims[0], role="pr")[1])
        cells = tuple(slice(None, None, max(size // 5, 1)) for size in arrays[2].shape[:-1])
        factor = settled(pr.attrs.get("units"), arrays[2][(*cells, slice(1095))].values, "pr", "Set attrs['units']")
        lacking, rain = [], (Axis("pr", timeline_from_dates(own.values, "pr"), "degC"), factor)
    if lazy := any(one.chunks for one in arrays):
        arrays = [one.chunk(dict.fromkeys(one.dims, "auto") | {one.dims[-1]: -1}) for one in arrays]
    units, warnings = _units(arrays[:2], lazy)
    dates = [axis.values for axis in stamps]
    lows = Axis("tmin", timeline_from_dates(dates[0], "tmin"), units[0])
    alike = dates[0].dtype.kind == "M" and np.array_equal(dates[0], dates[1])
    highs = Axis("tmax", lows.timeline if alike else timeline_from_dates(dates[1], "tmax"), units[1])
    record, variables = Record.join([lows], [highs]), annual_variables(load(names))
    years = choose_years(record.days, None, parameters, record.source)
    warnings += record.warnings() + parameters.caveats + left_out(lacking, "Pass `pr`.")

    totals = None if lazy else new_totals()
    values = xr.apply_ufunc(
        partial(_run_block, record, max_gap_days, years, parameters, names, totals, rain),
        *arrays,
        input_core_dims=[[one.dims[-1]] for one in arrays],
        output_core_dims=[["variable", "year"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={"output_sizes": {"variable": len(variables), "year": len(years)}},
    ).transpose("variable", "year", ...)
    dims, data = values.dims[1:], values.data
    fields = {one.name: (dims, data[at], one.attrs) for at, one in enumerate(variables) if one.name not in lacking}
    result = xr.Dataset(
        fields, _coordinates(tmin, stamps[0], years), {"model_parameters": parameters.model_dump_json()}
    )
    if totals is not None:
        valid_cells = np.isfinite(data[0]).reshape(len(years), -1).sum(axis=1)
        warnings += repair_warnings(totals) + gap_warnings(years, valid_cells, max_gap_days)
        result.attrs["repairs"] = json.dumps(repair_counts(totals))
    if labels := [one.attrs["synthetic"] for one in (tmin, tmax, pr) if one is not None and says_synthetic(one.attrs)]:
        result.attrs["synthetic"] = labels[0]
    for message in warnings:
        warn(message)
    result.attrs["warnings"] = json.dumps(warnings)
    return result


def _coordinates(tmin: xr.DataArray, dates: xr.Variable, years: range) -> xr.Coordinates:
    places = {name: one for name, one in tmin.coords.variables.items() if dates.dims[0] not in one.dims}
    indexes = {name: one for name, one in tmin.xindexes.items() if name in places}
    year = xr.Coordinates({"year": year_coordinate(years)})
    return xr.Coordinates(places | dict(year.variables), indexes | dict(year.xindexes))


def _dates(array: xr.DataArray, role: str) -> xr.Variable:
    if not isinstance(array, xr.DataArray):
        raise RedtopError(f"{role}: is a {type(array).__name__}. Pass an xarray DataArray with a time axis.")
    axes = {name: one for name, one in array.coords.variables.items() if one.ndim == 1 and one.size and _is_dated(one)}
    if not axes:
        raise RedtopError(
            f"{role}: has no axis of dates among {array.dims}. Give it one, or open it with decode_times."
        )
    return axes[max(axes, key=lambda name: (axes[name].size, name in array.dims))]


def _is_dated(axis: xr.Variable) -> bool:
    return axis.dtype.kind == "M" or (axis.dtype.kind == "O" and isinstance(axis.values[0], cftime.datetime))


def _on_the_same_cells(
    tmin: xr.DataArray, tmax: xr.DataArray, *times: Hashable, role: str = "tmax"
) -> list[xr.Variable]:
    """Both with time last, under names of their own, since they are matched by date and not by stamp.

    Their other coordinates may differ by round-off and in order.
    """
    sizes = [
        {dim: size for dim, size in one.sizes.items() if dim != time}
        for one, time in zip((tmin, tmax), times, strict=True)
    ]
    mismatch = RedtopError(
        f"tmin {dict(tmin.sizes)} and {role} {dict(tmax.sizes)} are not on the same cells. Select the same in both."
    )
    if sizes[0] != sizes[1]:
        raise mismatch
    for dim in sizes[0]:
        if dim in tmin.xindexes and dim in tmax.xindexes and not tmin.xindexes[dim].equals(tmax.xindexes[dim]):
            near: Any = {"method": "nearest", "tolerance": 1e-4} if tmin[dim].dtype.kind == "f" else {}
            try:
                tmax = tmax.sel({dim: tmin[dim].values}, **near)
            except (KeyError, ValueError):
                raise mismatch from None
    return [
        xr.Variable((*sizes[0], name), one.variable.transpose(*sizes[0], ...).data, one.attrs)
        for name, one in (("tmin_time", tmin), (f"{role}_time", tmax))
    ]


def _units(arrays: list[xr.Variable], lazy: bool) -> tuple[list[Unit], list[str]]:
    """Labelled dask arrays are taken at their word here, and checked when they are computed."""
    labels = [one.attrs.get("units") for one in arrays]
    declared = [parse_unit(str(label)) for label in labels]
    if lazy and declared[0] and declared[1]:
        return [declared[0], declared[1]], []
    series = zip(("tmin", "tmax"), labels, (_sample(one.data) for one in arrays), strict=True)
    return settle_units([Labelled(*one) for one in series], _UNITS_CURE)


def _sample(values: Any) -> np.ndarray:
    """About 30 cells along each axis, at every 37th time: a longer step could meet the same season every year."""
    cells = (slice(None, None, max(size // 30, 1)) for size in values.shape[:-1])
    return np.asarray(values[(*cells, slice(None, None, 37))]).ravel("K")


def _run_block(
    record: Record[Axis],
    max_gap_days: int,
    years: range,
    parameters: Parameters,
    names: Sequence[str],
    totals: np.ndarray | None,
    rain: tuple[Axis, float] | None,
    *blocks: np.ndarray,
) -> np.ndarray:
    """From (..., time) to (..., variable, year). Repairs are added to `totals`, or warned of if there are none."""
    shape, cells = blocks[0].shape[:-1], range(blocks[0][..., 0].size)
    tmin, tmax, *wet = (block.reshape(len(cells), block.shape[-1]) for block in blocks)
    weather, repairs = ArrayWeather(record, tmin, tmax, max_gap_days), new_totals()
    if rain:
        weather.add_precipitation(*rain, wet[0])
    values = np.empty((len(annual_variables(load(names))), len(years), 1, len(cells)), np.float32)
    for first in cells[::TILE_CELLS]:
        piece = Piece(Tile(range(1), cells[first : first + TILE_CELLS]), years)
        values[..., first : first + TILE_CELLS], counted = run_piece(weather, piece, parameters, names)
        repairs += counted
    refuse_swapped(repairs, "tmin and tmax", "Pass tmin first.")
    if totals is not None:
        totals += repairs
    else:
        _check_lazily(blocks[:2], (*record.tmin, *record.tmax), repairs)
    return np.moveaxis(values.reshape(len(values), len(years), *shape), (0, 1), (-2, -1))


def _check_lazily(blocks: tuple[np.ndarray, ...], axes: tuple[Axis, ...], repairs: np.ndarray) -> None:
    for block, axis in zip(blocks, axes, strict=True):
        unit, _ = settle_unit(axis.unit, _sample(block), axis.source, _UNITS_CURE)
        if unit != axis.unit:
            raise RedtopError(f"{axis.source}: says {axis.unit}, but its values are {unit}. Correct attrs['units'].")
    for kind, count in repair_counts(repairs).items():
        if count:  # without the count, so that Python shows it once and not for each block
            warn(f"Some {REPAIRS[kind]}.")
