"""A single layer, from files on any grid, moved onto the climate's cells. Large files are read patch by patch."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyproj
import xarray as xr
from affine import Affine
from rasterio import DatasetReader
from rasterio.warp import Resampling, reproject
from rasterio.windows import Window

from redtop.errors import RedtopError
from redtop.formats.netcdf import is_netcdf, open_raw
from redtop.formats.packing import Packing
from redtop.formats.rasters import band_units, open_raster, rasters_in, read_bands
from redtop.formats.stores import open_store
from redtop.space.axes import Space, find_space
from redtop.space.geometry import crs_of, is_grid, is_lat_lon, north_up_transform, space_dims
from redtop.space.settings import Hints

PATCH_SIDE = 3000


class Layer(NamedTuple):
    path: str
    shape: tuple[int, int]
    transform: Affine
    crs: pyproj.CRS
    units: str
    read: Callable[[slice, slice], np.ndarray]  # rows and columns; NaN where the file has nothing
    span: float = 0
    """If 16 bits are marked as unsigned: by how much too high a negative number comes out."""
    stations: tuple[str, ...] | None = None


# Takes a patch's values to what is wanted, with NaN for those that are not data.
Clean = Callable[[np.ndarray, Layer], np.ndarray]


def resample(
    paths: Sequence[str], place: xr.Dataset, names: tuple[str, ...], clean: Clean, method: Resampling, subcells: int
) -> np.ndarray:
    """The tiles' values on the cells of `place`, each cut into `subcells` a side. `names` picks a NetCDF variable."""
    out = np.full([place.sizes[dim] * (subcells if is_grid(place) else 1) for dim in space_dims(place)], np.nan, "f4")
    for path in (member for given in paths for member in rasters_in(given)):
        with _open_layer(path, names) as layer:
            if layer.stations is not None:
                _fill(out, _at_stations(layer, clean, place))
                continue
            for rows, columns in product(*(range(0, size, PATCH_SIDE) for size in layer.shape)):
                patch = (
                    slice(rows, min(rows + PATCH_SIDE, layer.shape[0])),
                    slice(columns, min(columns + PATCH_SIDE, layer.shape[1])),
                )
                if is_grid(place):
                    transform = north_up_transform(place) @ Affine.scale(1 / subcells)
                    _warp(layer, patch, clean, out[::-1], transform, crs_of(place), method)
                else:
                    _pick(layer, patch, clean, out, place)
    return out


def layers_of(paths: Sequence[str], names: tuple[str, ...]) -> list[Layer]:
    """Where each tile lies. They are closed, and cannot be read."""
    layers = []
    for path in (member for given in paths for member in rasters_in(given)):
        with _open_layer(path, names) as layer:
            layers.append(layer)
    return layers


def is_one_patch(paths: Sequence[str], names: tuple[str, ...]) -> bool:
    return len(paths) == 1 and [max(layer.shape) <= PATCH_SIDE for layer in layers_of(paths, names)] == [True]


def _fill(out: np.ndarray, values: np.ndarray) -> None:
    np.copyto(out, values, where=np.isnan(out))


def _at_stations(layer: Layer, clean: Clean, place: xr.Dataset) -> np.ndarray:
    if is_grid(place):
        raise RedtopError(f"{layer.path}: holds values at stations, and the temperatures are on a grid. Give a raster.")
    values = clean(layer.read(slice(0, 1), slice(0, layer.shape[1])), layer)[0]
    return xr.DataArray(values, {"station": list(layer.stations or ())}).reindex(station=place["station"].values).values


def _pick(layer: Layer, patch: tuple[slice, slice], clean: Clean, out: np.ndarray, place: xr.Dataset) -> None:
    to_layer = pyproj.Transformer.from_crs(crs_of(place), layer.crs, always_xy=True)
    x, y = to_layer.transform(place["lon"].values, place["lat"].values)
    columns, rows = ~layer.transform @ (x + 360 * (is_lat_lon(layer.crs) & (x < layer.transform.c)), y)
    inside = (rows >= patch[0].start) & (rows < patch[0].stop) & (columns >= patch[1].start) & (columns < patch[1].stop)
    if (inside := inside & np.isnan(out)).any():
        values = clean(layer.read(*patch), layer)
        out[inside] = values[rows[inside].astype(int) - patch[0].start, columns[inside].astype(int) - patch[1].start]


def _warp(
    layer: Layer,
    patch: tuple[slice, slice],
    clean: Clean,
    out: np.ndarray,
    transform: Affine,
    crs: pyproj.CRS,
    method: Resampling,
) -> None:
    """Fill what is missing in `out`, which has `transform` and `crs`."""
    target: Any = np.meshgrid(*(np.linspace(0, size, 65) for size in out.shape[::-1]))
    x, y = pyproj.Transformer.from_crs(crs, layer.crs, always_xy=True).transform(*(transform @ target))
    own = layer.transform
    if is_lat_lon(layer.crs) and x.max() < own.c:  # longitudes from 0 to 360
        own = Affine.translation(-360, 0) @ own
    # The blocks of the target, 64 a side, whose corners reach the patch.
    reached = np.ones((64, 64), bool)
    with np.errstate(invalid="ignore"):
        for pixels, side in zip(~own @ (x, y), patch[::-1], strict=True):
            corners = np.lib.stride_tricks.sliding_window_view(pixels, (2, 2))
            reached &= (corners.max(axis=(2, 3)) >= side.start - 1) & (corners.min(axis=(2, 3)) <= side.stop + 1)
    if not reached.any():
        return
    rows, columns = (
        slice(blocks.min() * size // 64, -(-(blocks.max() + 1) * size // 64))
        for blocks, size in zip(np.nonzero(reached), out.shape, strict=True)
    )
    moved = np.full_like(out[rows, columns], np.nan, order="C")
    reproject(
        np.ascontiguousarray(clean(layer.read(*patch), layer), np.float32),
        moved,
        src_transform=own @ Affine.translation(patch[1].start, patch[0].start),
        src_crs=layer.crs.to_wkt(),
        src_nodata=np.nan,
        dst_transform=transform @ Affine.translation(columns.start, rows.start),
        dst_crs=crs.to_wkt(),
        dst_nodata=np.nan,
        resampling=method,
    )
    _fill(out[rows, columns], moved)


@contextmanager
def _open_layer(path: str, names: tuple[str, ...]) -> Iterator[Layer]:
    if not path.startswith("/vsizip/") and is_netcdf(path):
        yield _netcdf_layer(path, names)
        return
    with open_raster(path) as raster:
        if raster.count - (raster.colorinterp[-1].name == "alpha") != 1:
            raise RedtopError(f"{path}: has {raster.count} bands. Save the one that is meant as a file of its own.")
        yield band_layer(path, raster, 1)


def band_layer(path: str, raster: DatasetReader, band: int) -> Layer:
    if raster.crs is None or raster.transform.is_identity:
        raise RedtopError(f"{path}: has no coordinate system. Assign one in a GIS, or with gdal_edit.")
    crs = pyproj.CRS(raster.crs)
    upward = [axis.unit_name for axis in crs.axis_info if axis.direction == "up"]
    return Layer(
        path,
        raster.shape,
        raster.transform,
        crs.sub_crs_list[0] if crs.is_compound else crs,
        band_units(raster) or "".join(upward),
        lambda rows, columns: read_bands(raster, [band], Window.from_slices(rows, columns))[0],
    )


def layer_names(data: xr.Dataset) -> list[str]:
    """The variables that hold one map."""
    return [
        str(name)
        for name, one in data.data_vars.items()
        if one.dtype.kind in "biuf" and one.ndim and sum(size > 1 for size in one.shape) <= 2
        and not any(word in str(name).lower() for word in ("bnds", "bounds", "crs"))
        and str(name).lower() not in ("lat", "lon", "latitude", "longitude")
    ]  # fmt: skip


def _netcdf_layer(path: str, names: tuple[str, ...]) -> Layer:
    with open_raw(path) as data:
        layers = [name for name in layer_names(data) if name.lower() in names] or layer_names(data)
        if len(layers) != 1:
            raise RedtopError(
                f"{path}: cannot tell which variable is meant among {', '.join(layers) or 'none with two dimensions'}. "
                f"Name it {names[0]!r}, or keep only that one."
            )
        return variable_layer(path, data, layers[0], {})


def variable_layer(path: str, data: xr.Dataset, name: str, at: dict[str, int]) -> Layer:
    """`at` gives the index along any further dimension."""
    variable = data.variables[name]
    space = find_space(data, name, [str(dim) for dim in variable.dims if dim not in at], Hints(), None, path)
    packing = Packing.of(variable.attrs, variable.dtype)
    height, width = space.nominal_cell
    is_unsigned = variable.dtype.itemsize == 2 and str(variable.attrs.get("_Unsigned")).lower() == "true"
    return Layer(
        path,
        (len(space.rows), len(space.columns)),
        Affine(width, 0, space.x[0] - width / 2, 0, -height, space.y[-1] + height / 2),
        space.crs,
        str(variable.attrs.get("units", "")),
        partial(_read_netcdf, path, name, {dim: at.get(str(dim), 0) for dim in variable.dims}, space, packing),
        2**16 * packing.scale * is_unsigned,
        space.stations,
    )


def _read_netcdf(
    path: str, name: str, dims: dict[Any, int], space: Space, packing: Packing, rows: slice, columns: slice
) -> np.ndarray:
    indices = (space.rows[::-1][rows], space.columns[columns])
    chosen: dict = {dim: index for dim, index in zip(space.dims, indices, strict=True) if dim}
    box = tuple(
        slice(int(chosen[dim].min()), int(chosen[dim].max()) + 1) if dim in chosen else slice(at, at + 1)
        for dim, at in dims.items()
    )
    values = np.empty([side.stop - side.start for side in box], np.float32)
    try:
        with closing(open_store(path, name)) as store:
            for place, stored in store.blocks(box, 0):
                values[place] = np.nan if stored is None else packing.decode(stored)
    except (OSError, RuntimeError) as error:
        raise RedtopError(f"{path}: cannot be read ({error}). Download or copy it again.") from error
    within = dict.fromkeys(dims, 0) | {dim: index - index.min() for dim, index in chosen.items()}
    return xr.Variable(list(dims), values).isel(within).transpose(*chosen).values.reshape(*map(len, indices))
