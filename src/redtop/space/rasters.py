"""A single layer from NetCDF or GeoTIFF, on any grid, moved onto the climate's cells."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import rasterio
import xarray as xr
from affine import Affine
from rasterio.warp import Resampling, reproject

from redtop.errors import RedtopError
from redtop.formats.netcdf import open_raw
from redtop.space.axes import find_space
from redtop.space.geometry import crs_of, is_grid, north_up_transform, space_dims
from redtop.space.settings import Hints


class Layer(NamedTuple):
    values: np.ndarray  # NaN where the file has nothing
    units: str


def resample(path: str, place: xr.Dataset, names: tuple[str, ...], method: Resampling, subcells: int = 1) -> Layer:
    """The layer on the cells of `place`, each cut into `subcells` a side. `names` picks among NetCDF variables."""
    if Path(path).suffix.lower() in (".tif", ".tiff", ".geotiff"):
        with _open_geotiff(path) as raster:
            stored = _warp({"source": rasterio.band(raster, 1)}, place, method, subcells)
            return Layer(stored * raster.scales[0] + raster.offsets[0], raster.units[0] or "")
    layer = _read_netcdf(path, names)
    layer = layer.where((abs(layer) < 1e19) & (layer != -9999))  # fill values that are not declared
    units, values = str(layer.attrs.get("units", "")), layer.values
    if not is_grid(layer):
        if is_grid(place):
            raise RedtopError(f"{path}: holds values at stations, and the temperatures are on a grid. Give a raster.")
        return Layer(layer.reindex(station=place["station"].values).values, units)
    source = {"source": values[::-1], "src_transform": north_up_transform(layer), "src_crs": crs_of(layer).to_wkt()}
    return Layer(_warp(source | {"src_nodata": np.nan}, place, method, subcells), units)


@contextmanager
def _open_geotiff(path: str) -> Iterator[Any]:
    try:
        with warnings.catch_warnings(action="ignore", category=rasterio.errors.NotGeoreferencedWarning):
            raster = rasterio.open(path, driver="GTiff")
        with raster:
            if raster.crs is None or raster.transform.is_identity:
                raise RedtopError(f"{path}: has no coordinate system. Assign one in a GIS, or with gdal_edit.")
            if raster.count > 1:
                raise RedtopError(f"{path}: has {raster.count} bands. Save the one that is meant as a file of its own.")
            yield raster
    except rasterio.errors.RasterioError as error:
        raise RedtopError(f"{path}: cannot be read as a raster ({error}). Give a NetCDF file or a GeoTIFF.") from None


def _read_netcdf(path: str, names: tuple[str, ...]) -> xr.DataArray:
    with open_raw(path) as raw:
        data = xr.decode_cf(raw, decode_times=False, decode_timedelta=False, decode_coords=False)
        layers = [
            str(name)
            for name, one in data.data_vars.items()
            if one.dtype.kind in "biuf" and one.ndim and sum(size > 1 for size in one.shape) <= 2
            and not any(word in str(name).lower() for word in ("bnds", "bounds", "crs"))
            and str(name).lower() not in ("lat", "lon", "latitude", "longitude")
        ]  # fmt: skip
        layers = [name for name in layers if name.lower() in names] or layers
        if len(layers) != 1:
            raise RedtopError(
                f"{path}: cannot tell which variable is meant among {', '.join(layers) or 'none with two dimensions'}. "
                f"Name it {names[0]!r}, or keep only that one."
            )
        variable = data.variables[layers[0]]
        space = find_space(raw, layers[0], list(map(str, variable.dims)), Hints(), None, path)
        chosen = {dim: index for dim, index in zip(space.dims, (space.rows, space.columns), strict=True) if dim}
        values = variable.load().isel(dict.fromkeys(variable.dims, 0) | chosen).transpose(*chosen).values
        coordinates = space.coordinates()
        return xr.DataArray(
            values.astype(np.float32), coordinates.coords, space_dims(coordinates), attrs=variable.attrs
        )


def _warp(source: dict[str, Any], place: xr.Dataset, method: Resampling, subcells: int) -> np.ndarray:
    def onto(shape: tuple[int, ...], transform: Affine, method: Resampling) -> np.ndarray:
        out = np.full(shape, np.nan, np.float32)
        target = {"dst_transform": transform, "dst_crs": crs_of(place).to_wkt(), "dst_nodata": np.nan}
        reproject(destination=out, resampling=method, **source, **target)
        return out

    if is_grid(place):
        shape = tuple(place.sizes[dim] * subcells for dim in space_dims(place))
        return onto(shape, north_up_transform(place) @ Affine.scale(1 / subcells), method)[::-1]
    spots = (
        Affine(1e-5, 0, lon, 0, -1e-5, lat) for lat, lon in zip(place["lat"].values, place["lon"].values, strict=True)
    )
    return np.array([onto((1, 1), spot, Resampling.nearest)[0, 0] if np.isfinite(spot.c) else np.nan for spot in spots])
