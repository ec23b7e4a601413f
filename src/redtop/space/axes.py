"""Finding where a variable's cells are, and putting them in the order of `geometry`."""

import json
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyproj
import xarray as xr

from redtop.errors import RedtopError
from redtop.space.geometry import WGS84, grid_coordinates, point_coordinates
from redtop.space.settings import Hints, Region, signed

# What marks a coordinate, in its name, standard name or units.
_MARKS = {
    "lat": {"lat", "latitude", "degrees_north", "degree_north", "degrees_n"},
    "lon": {"lon", "longitude", "degrees_east", "degree_east", "degrees_e"},
    "y": {"y", "northing", "projection_y_coordinate"},
    "x": {"x", "easting", "projection_x_coordinate"},
}
_METRES = dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1) | dict.fromkeys(("km", "kilometers"), 1000)
# A centre this close to a region's edge is inside, so that round-off cannot decide it. In degrees.
_EDGE = 1e-4
# Centres may be moved by this share of a cell to space them evenly, as Gaussian grids need.
_UNEVEN = 0.1
LONE_CELL_DEGREES = 1 / 24


@dataclass(frozen=True)
class Space:
    """The chosen cells of a variable. A collection of stations is a grid of one row."""

    dims: tuple[str | None, str | None]  # in the file, for rows and columns
    rows: np.ndarray  # the file's index of each row
    columns: np.ndarray
    y: np.ndarray
    x: np.ndarray
    crs: pyproj.CRS = WGS84
    cell: tuple[float, float] | None = None  # unknown for stations, and for a file of one cell
    stations: tuple[str, ...] | None = None

    def coordinates(self) -> xr.Dataset:
        if self.stations is not None:
            return point_coordinates(np.array(self.stations), self.y, self.x)
        lone = LONE_CELL_DEGREES if self.crs.is_geographic else 1000
        return grid_coordinates(self.y, self.x, self.cell or (lone, lone), self.crs)

    def matches(self, other: "Space") -> bool:
        tolerance = 0.01 * min(self.cell) if self.cell else 1e-3
        pairs = ((self.y, other.y), (self.x, other.x))
        return (
            (self.stations, self.crs) == (other.stations, other.crs)
            and all(a.shape == b.shape and np.allclose(a, b, rtol=0, atol=tolerance, equal_nan=True) for a, b in pairs)
        )  # fmt: skip


def find_space(data: xr.Dataset, name: str, dims: list[str], hints: Hints, region: Region | None, source: str) -> Space:
    """`dims` are the variable's dimensions other than time. Any that is not spatial must have length 1."""
    axes = {kind: _marked(data, dims, marks) for kind, marks in _MARKS.items()}
    if hints.y_dimension or hints.x_dimension:
        axes = _named_axes(data, dims, hints, source)
    lat, lon, y, x = axes.values()
    if lat is not None and lon is not None and lat.ndim == lon.ndim == 1 and lat.dims != lon.dims:
        space = _grid(lat, lon, WGS84, region, source)
    elif y is not None and x is not None and y.ndim == x.ndim == 1 and y.dims != x.dims:
        space = _grid(y, x, _crs(data, name, hints, source), region, source)
    elif sum(data.sizes[dim] > 1 for dim in dims) <= 1 and (lat is None or lat.ndim < 2):
        space = _stations(data, max(dims, key=lambda dim: data.sizes[dim], default=None), lat, lon, region, source)
    else:
        raise RedtopError(
            f"{source}: found no latitude and longitude axes, or projected x and y, among ({', '.join(dims)}). "
            "Set `y_dimension` and `x_dimension`. A rotated or curvilinear grid must be regridded first."
        )
    for dim in dims:
        if dim not in space.dims and data.sizes[dim] > 1:
            raise RedtopError(
                f"{source}: {name!r} has an extra dimension {dim!r} of length {data.sizes[dim]}. "
                "Save each member or level as a file of its own."
            )
    return space


def _marked(data: xr.Dataset, dims: list[str], marks: set[str]) -> xr.Variable | None:
    found = [
        variable
        for name, variable in data.variables.items()
        if set(variable.dims) <= set(dims)
        and marks & {str(mark).lower() for mark in (name, *map(variable.attrs.get, ("standard_name", "units")))}
    ]
    return min(found, key=lambda variable: variable.ndim != 1, default=None)


def _named_axes(data: xr.Dataset, dims: list[str], hints: Hints, source: str) -> dict[str, xr.Variable | None]:
    names = (hints.y_dimension, hints.x_dimension)
    if not all(name in dims and name in data.variables for name in names):
        raise RedtopError(
            f"{source}: set both `y_dimension` and `x_dimension`, to dimensions that have coordinate values. "
            f"Its dimensions are {', '.join(dims)}."
        )
    return {"lat": None, "lon": None, "y": data.variables[names[0]], "x": data.variables[names[1]]} | (
        {} if hints.crs or data.variables[names[0]].attrs.get("units") in _METRES
        else {"lat": data.variables[names[0]], "lon": data.variables[names[1]]}
    )  # fmt: skip


def _crs(data: xr.Dataset, name: str, hints: Hints, source: str) -> pyproj.CRS:
    mappings = [one.attrs for one in data.variables.values() if {"grid_mapping_name", "crs_wkt"} & set(one.attrs)]
    if named := data.variables.get(str(data[name].attrs.get("grid_mapping"))):
        mappings.insert(0, named.attrs)
    try:
        if hints.crs:
            crs = pyproj.CRS.from_user_input(hints.crs)
        else:
            crs = _crs_from_cf(json.dumps(mappings[0] if mappings else {}, default=lambda array: array.tolist()))
    except (pyproj.exceptions.CRSError, KeyError):
        raise RedtopError(
            f"{source}: the coordinate system of its x and y is missing or unknown. Set `crs`, such as 'EPSG:5070'."
        ) from None
    if crs.is_geographic and not crs.is_derived:
        return WGS84
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise RedtopError(f"{source}: {crs.name!r} is not a projection in metres. Regrid it to one, or correct `crs`.")
    return crs


@lru_cache(maxsize=8)
def _crs_from_cf(attributes: str) -> pyproj.CRS:
    return pyproj.CRS.from_cf(json.loads(attributes))


def _grid(y_axis: xr.Variable, x_axis: xr.Variable, crs: pyproj.CRS, region: Region | None, source: str) -> Space:
    y, x = y_axis.values.astype(np.float64), x_axis.values.astype(np.float64)
    if crs.is_geographic:
        if np.abs(y).max() > 90 or np.abs(x).max() > 360:
            raise RedtopError(f"{source}: its coordinates are not degrees. Set `crs`, such as 'EPSG:5070'.")
        x = signed(x)
    else:
        y, x = (values * _metres(axis, source) for values, axis in ((y, y_axis), (x, x_axis)))
    west, south, east, north = _bounds(region, crs)
    rows, columns = _within(y, south, north), _within(x, west, east)
    if not rows.size or not columns.size:
        edges = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform_bounds(
            x.min(), y.min(), x.max(), y.max()
        )
        raise _missed(source, *edges)
    steps = [_step(values, chosen) for values, chosen in ((y, rows), (x, columns))]
    height, width = steps[0] or steps[1], steps[1] or steps[0]
    dims = (str(y_axis.dims[0]), str(x_axis.dims[0]))
    centres = [_even(y[rows], dims[0], source), _even(x[columns], dims[1], source)]
    return Space(dims, rows, columns, centres[0], centres[1], crs, (height, width) if height else None)


def _metres(axis: xr.Variable, source: str) -> int:
    units = str(axis.attrs.get("units", "m")).lower()
    if units not in _METRES:
        raise RedtopError(f"{source}: its axis {axis.dims[0]!r} is in {units!r}. Convert it to m or km.")
    return _METRES[units]


def _bounds(region: Region | None, crs: pyproj.CRS) -> tuple[float, float, float, float]:
    """West, south, east and north. On a projected grid, the smallest rectangle around the region."""
    if region is None:
        return -np.inf, -np.inf, np.inf, np.inf
    box = (region.west - _EDGE, region.south - _EDGE, region.east + _EDGE, region.north + _EDGE)
    return box if crs.is_geographic else pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform_bounds(*box)


def _within(values: np.ndarray, low: float, high: float) -> np.ndarray:
    order = np.argsort(values, kind="stable")
    return order[(values[order] >= low) & (values[order] <= high)]


def _step(values: np.ndarray, chosen: np.ndarray) -> float:
    if len(chosen) > 1:
        return float(np.ptp(values[chosen]) / (len(chosen) - 1))
    return float(np.median(np.diff(np.sort(values)))) if len(values) > 1 else 0.0


def _even(centres: np.ndarray, dim: str, source: str) -> np.ndarray:
    even, step = np.linspace(centres[0], centres[-1], len(centres), retstep=True)
    moved = np.abs(even - centres).max()
    if moved > _UNEVEN * step or step == 0:
        raise RedtopError(
            f"{source}: its axis {dim!r} is not evenly spaced, so no GIS could place the result. "
            "Set a `region` within which it is, or regrid the file."
        )
    return centres if moved < 1e-11 else even


def _stations(
    data: xr.Dataset,
    dim: str | None,
    lat: xr.Variable | None,
    lon: xr.Variable | None,
    region: Region | None,
    source: str,
) -> Space:
    count = data.sizes[dim] if dim else 1
    y, x = (np.broadcast_to(np.nan if axis is None else axis.values.astype(np.float64), count) for axis in (lat, lon))
    x = signed(x)
    west, south, east, north = _bounds(region, WGS84)
    inside = np.flatnonzero((region is None) | ((y >= south) & (y <= north) & (x >= west) & (x <= east)))
    if not inside.size:
        raise _missed(source, x.min(), y.min(), x.max(), y.max())
    names = _station_names(data, dim, count)[inside]
    return Space((None, dim), np.zeros(1, int), inside, y[inside], x[inside], stations=tuple(names.tolist()))


def _station_names(data: xr.Dataset, dim: str | None, count: int) -> np.ndarray:
    marked = [name for name, one in data.variables.items() if one.attrs.get("cf_role") == "timeseries_id"]
    for name in (*marked, dim):
        if name in data.variables:
            names = xr.conventions.decode_cf_variable(name, data.variables[name]).values.reshape(-1)
            if len(names) == count:
                return np.char.strip(
                    np.char.decode(names, errors="replace") if names.dtype.kind == "S" else names.astype(str)
                )
    return np.arange(1, count + 1).astype(str)


def _missed(source: str, west: float, south: float, east: float, north: float) -> RedtopError:
    return RedtopError(
        f"{source}: no cell lies in the region. The file covers latitudes {south:.4g} to {north:.4g} and longitudes "
        f"{west:.5g} to {east:.5g}. Correct `region`; longitudes west of Greenwich are negative."
    )
