"""Polygons from GeoJSON, shapefiles and GeoPackages, and how much of each cell they cover."""

from typing import Any, NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely
import xarray as xr
from affine import Affine
from rasterio.features import rasterize

from redtop.climate.geometry import crs_of, is_grid, north_up_transform, space_dims
from redtop.errors import RedtopError

POLYGON_ENDINGS = (".geojson", ".json", ".shp", ".gpkg", ".zip", ".fgb")
# A cell's cover is counted on this many points a side.
SUBCELLS = 10


class Polygons(NamedTuple):
    shapes: np.ndarray
    attributes: dict[str, np.ndarray]


def read_polygons(path: str, crs: pyproj.CRS) -> Polygons:
    """The file's polygons, valid and in `crs`."""
    try:
        layers = [name for name, kind in pyogrio.list_layers(path) if kind]
        if len(layers) > 1:
            raise RedtopError(f"{path}: has several layers ({', '.join(layers)}). Export the one that is meant.")
        meta, _, geometry, fields = pyogrio.raw.read(path, layer=layers[0] if layers else None, force_2d=True)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, IndexError) as error:
        raise RedtopError(
            f"{path}: cannot be read as polygons ({error}). "
            "Give GeoJSON, a GeoPackage, or a shapefile with all its parts."
        ) from None
    shapes = shapely.from_wkb(geometry if geometry is not None else [], on_invalid="fix")
    areas = shapely.get_dimensions(shapes) == 2
    if not areas.any():
        raise RedtopError(f"{path}: holds no polygons. Points and lines cover no area; buffer them first.")
    if meta["crs"] is None:
        raise RedtopError(f"{path}: has no coordinate system. Add its .prj file, or assign one in a GIS.")
    if pyproj.CRS(meta["crs"]).is_geographic and np.abs(shapely.total_bounds(shapes[areas])).max() > 360:
        raise RedtopError(
            f"{path}: its coordinates are not the degrees that it claims. Assign the true system in a GIS."
        )
    # Long straight sides bend in another projection.
    west, _, east, _ = shapely.total_bounds(shapes[areas])
    dense = shapely.segmentize(shapes[areas], max(east - west, 1e-6) / 200)
    transformer = pyproj.Transformer.from_crs(meta["crs"], crs, always_xy=True)
    moved = shapely.transform(dense, transformer.transform, interleaved=False)
    valid = shapely.make_valid(moved, method="structure", keep_collapsed=False)
    return Polygons(valid, {name: values[areas] for name, values in zip(meta["fields"], fields, strict=True)})


def cover(shapes: Any, place: xr.Dataset) -> np.ndarray:
    """The share of each cell that the shapes cover. For a station, 1 inside and 0 outside."""
    union = shapely.union_all(shapes)
    if not is_grid(place):
        return shapely.intersects_xy(union, place["lon"].values, place["lat"].values).astype(np.float32)
    shares = np.zeros([place.sizes[dim] for dim in space_dims(place)], np.float32)
    if union.is_empty:
        return shares
    transform = north_up_transform(place)
    west, south, east, north = union.bounds
    corners = np.array([~transform @ (west, north), ~transform @ (east, south)]) + np.array([[0], [1]])
    (left, top), (right, bottom) = np.clip(corners, 0, shares.shape[::-1]).astype(int)
    if left < right and top < bottom:
        fine = transform @ Affine.translation(left, top) @ Affine.scale(1 / SUBCELLS)
        inside = rasterize(
            [union], ((bottom - top) * SUBCELLS, (right - left) * SUBCELLS), transform=fine, dtype="uint8"
        )
        shares[top:bottom, left:right] = cell_means(inside)
    return shares[::-1]


def cell_means(subcells: np.ndarray) -> np.ndarray:
    rows, columns = (size // SUBCELLS for size in subcells.shape)
    return subcells.reshape(rows, SUBCELLS, columns, SUBCELLS).mean(axis=(1, 3), dtype=np.float32)


def range_cover(path: str, place: xr.Dataset) -> np.ndarray:
    """`cover` of a species' range. Little's range maps draw holes as polygons of their own, with CODE 0."""
    shapes, attributes = read_polygons(path, crs_of(place))
    codes = next((values for name, values in attributes.items() if name.upper() == "CODE"), np.ones(len(shapes)))
    is_hole = np.isin(codes.astype(str), ("0", "0.0"))
    ranges, holes = shapes[~is_hole], shapes[is_hole]
    for index, hole in shapely.STRtree(holes).query(ranges, "intersects").T:
        if shapely.area(holes[hole]) < shapely.area(shapely.convex_hull(ranges[index])):  # else an island in the hole
            ranges[index] = shapely.difference(ranges[index], holes[hole])
    return cover(ranges, place)
