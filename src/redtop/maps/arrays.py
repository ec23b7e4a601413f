"""The model on xarray objects."""

import json
from collections.abc import Sequence
from functools import partial
from typing import Any

import cftime
import numpy as np
import xarray as xr

from redtop.errors import RedtopError, warn
from redtop.formats.netcdf import says_synthetic
from redtop.indices import annual_variables, chosen, load
from redtop.maps.model import choose_years, gap_warnings, run_piece, year_coordinate
from redtop.phenology.parameters import Parameters
from redtop.settings import listed
from redtop.weather.arrays import ArrayWeather, Axis
from redtop.weather.calendars import timeline_from_dates
from redtop.weather.pieces import TILE_CELLS, Piece, Tile
from redtop.weather.record import Record
from redtop.weather.repairs import REPAIRS, new_totals, refuse_swapped, repair_counts, repair_warnings
from redtop.weather.settings import Reading
from redtop.weather.units import Labelled, Unit, parse_unit, settle_unit, settle_units

_UNITS_CURE = "set attrs['units']"


def growth_rates(
    tmin: xr.DataArray,
    tmax: xr.DataArray,
    *,
    parameters: Parameters | dict[str, Any] | None = None,
    indices: Sequence[str] = (),
    winter_survival: bool = False,
    max_gap_days: int = 3,
) -> xr.Dataset:
    """The annual variables along `year`, for every year of emergence that the temperatures allow.

    `tmin` and `tmax` have a daily time axis in any CF calendar, any other dimensions, and `units` in
    their attributes. With dask arrays the result is lazy. `parameters` changes the model's defaults.
    `indices` names further groups of variables; `winter_survival=True` is short for the index of that name.
    Runs of up to `max_gap_days` missing days are interpolated; a longer one makes its year NaN.
    """
    parameters = Parameters.checked(parameters or {}, "parameters")
    max_gap_days = Reading.checked({"max_gap_days": max_gap_days}, "growth_rates").max_gap_days
    names = chosen([*listed(indices), *["winter_survival"] * winter_survival])
    tmin, tmax = _aligned(_with_time_last(tmin, "tmin"), _with_time_last(tmax, "tmax"))
    lazy = tmin.chunks is not None or tmax.chunks is not None
    if lazy:
        tmin, tmax = (one.chunk(dict.fromkeys(one.dims, "auto") | {one.dims[-1]: -1}) for one in (tmin, tmax))
    units, warnings = _units(tmin, tmax, lazy)
    lows, highs = (
        Axis(role, timeline_from_dates(one[f"{role}_time"].values, role), unit)
        for role, one, unit in zip(("tmin", "tmax"), (tmin, tmax), units, strict=True)
    )
    record, variables = Record.join([lows], [highs]), annual_variables(load(names))
    years = choose_years(record.days, None, parameters, record.source)
    warnings += record.warnings() + parameters.caveats

    totals = None if lazy else new_totals()
    values = xr.apply_ufunc(
        partial(_run_block, record, max_gap_days, years, parameters, names, totals),
        tmin.drop_vars("tmin_time"),
        tmax.drop_vars("tmax_time"),
        input_core_dims=[["tmin_time"], ["tmax_time"]],
        output_core_dims=[["variable", "year"]],
        dask="parallelized",
        output_dtypes=[np.float32],
        dask_gufunc_kwargs={"output_sizes": {"variable": len(variables), "year": len(years)}},
    ).transpose("variable", "year", ...)
    fields = {one.name: values[at].drop_attrs(deep=False).assign_attrs(one.attrs) for at, one in enumerate(variables)}
    result = xr.Dataset(fields, {"year": year_coordinate(years)}, {"model_parameters": parameters.model_dump_json()})
    if totals is not None:
        valid_cells = np.isfinite(result["r"].values).reshape(len(years), -1).sum(axis=1)
        warnings += repair_warnings(totals) + gap_warnings(years, valid_cells, max_gap_days)
        result.attrs["repairs"] = json.dumps(repair_counts(totals))
    if labels := [one.attrs["synthetic"] for one in (tmin, tmax) if says_synthetic(one.attrs)]:
        result.attrs["synthetic"] = labels[0]
    for message in warnings:
        warn(message)
    return result.assign_attrs(warnings=json.dumps(warnings))


def _with_time_last(array: xr.DataArray, role: str) -> xr.DataArray:
    """The time dimension gets a name of its own, since the two extremes are matched by date and not by stamp."""
    if not isinstance(array, xr.DataArray):
        raise RedtopError(f"{role}: is a {type(array).__name__}. Pass an xarray DataArray with a time axis.")
    axes = [
        one
        for one in array.coords.values()
        if one.ndim == 1 and one.size and (one.dtype.kind == "M" or isinstance(one.values[0], cftime.datetime))
    ]
    if not axes:
        raise RedtopError(
            f"{role}: has no axis of dates among {array.dims}. Give it one, or open it with decode_times."
        )
    axis = max(axes, key=lambda one: (one.size, one.name in array.dims))
    dim = axis.dims[0]
    bare = array.drop_vars([name for name, one in array.coords.items() if dim in one.dims or name == "year"])
    return (
        bare.rename({dim: f"{role}_time"}).assign_coords({f"{role}_time": axis.values}).transpose(..., f"{role}_time")
    )


def _aligned(tmin: xr.DataArray, tmax: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Tmax on the cells of Tmin. Their coordinates may differ by round-off and in order."""
    dims = tmin.dims[:-1]
    mismatch = RedtopError(
        f"tmin {dict(tmin.sizes)} and tmax {dict(tmax.sizes)} are not on the same cells. Select the same in both."
    )
    if {dim: tmin.sizes[dim] for dim in dims} != {dim: tmax.sizes[dim] for dim in tmax.dims[:-1]}:
        raise mismatch
    for dim in dims:
        if dim in tmin.indexes and dim in tmax.indexes and not tmin.indexes[dim].equals(tmax.indexes[dim]):
            near: Any = {"method": "nearest", "tolerance": 1e-4} if tmin[dim].dtype.kind == "f" else {}
            try:
                tmax = tmax.sel({dim: tmin[dim].values}, **near)
            except (KeyError, ValueError):
                raise mismatch from None
    return tmin, tmax.drop_vars([name for name in tmax.coords if name != "tmax_time"]).transpose(*dims, ...)


def _units(tmin: xr.DataArray, tmax: xr.DataArray, lazy: bool) -> tuple[list[Unit], list[str]]:
    """Labelled dask arrays are taken at their word here, and checked when they are computed."""
    labels = [one.attrs.get("units") for one in (tmin, tmax)]
    declared = [parse_unit(str(label)) for label in labels]
    if lazy and declared[0] and declared[1]:
        return [declared[0], declared[1]], []
    series = zip(("tmin", "tmax"), labels, (_sample(one.data) for one in (tmin, tmax)), strict=True)
    return settle_units([Labelled(*one) for one in series], _UNITS_CURE)


def _sample(values: Any) -> np.ndarray:
    """About 30 cells along each axis, at every 37th time: a longer step could meet the same season every year."""
    cells = (slice(None, None, max(size // 30, 1)) for size in values.shape[:-1])
    return np.asarray(values[(*cells, slice(None, None, 37))]).reshape(-1)


def _run_block(
    record: Record[Axis],
    max_gap_days: int,
    years: range,
    parameters: Parameters,
    names: Sequence[str],
    totals: np.ndarray | None,
    *blocks: np.ndarray,
) -> np.ndarray:
    """From (..., time) to (..., variable, year). Repairs are added to `totals`, or warned of if there are none."""
    shape, cells = blocks[0].shape[:-1], range(blocks[0][..., 0].size)
    tmin, tmax = (block.reshape(len(cells), block.shape[-1]) for block in blocks)
    weather, repairs = ArrayWeather(record, tmin, tmax, max_gap_days), new_totals()
    values = np.empty((len(annual_variables(load(names))), len(years), 1, len(cells)), np.float32)
    for first in cells[::TILE_CELLS]:
        piece = Piece(Tile(range(1), cells[first : first + TILE_CELLS]), years)
        values[..., first : first + TILE_CELLS], counted = run_piece(weather, piece, parameters, names)
        repairs += counted
    refuse_swapped(repairs, "tmin and tmax", "Pass tmin first.")
    if totals is not None:
        totals += repairs
    else:
        _check_lazily(blocks, (*record.tmin, *record.tmax), repairs)
    return np.moveaxis(values.reshape(len(values), len(years), *shape), (0, 1), (-2, -1))


def _check_lazily(blocks: tuple[np.ndarray, ...], axes: tuple[Axis, ...], repairs: np.ndarray) -> None:
    for block, axis in zip(blocks, axes, strict=True):
        unit, _ = settle_unit(axis.unit, _sample(block), axis.source, _UNITS_CURE)
        if unit != axis.unit:
            raise RedtopError(f"{axis.source}: says {axis.unit}, but its values are {unit}. Correct attrs['units'].")
    for kind, count in repair_counts(repairs).items():
        if count:  # without the count, so that Python shows it once and not for each block
            warn(f"Some {REPAIRS[kind]}.")
