"""How much of each cell polygons cover."""

import math

import numpy as np
import shapely
import xarray as xr
from affine import Affine
from rasterio.features import rasterize
from rasterio.transform import array_bounds

from redtop.formats.polygons import read_polygons
from redtop.space.geometry import crs_of, is_grid, north_up_transform, space_dims

_MOST_SUBCELLS = 100_000_000


def subcells(place: xr.Dataset) -> int:
    """A cell's cover is counted on this many points a side: ten, or fewer where there are millions of cells."""
    return int(np.clip((_MOST_SUBCELLS / math.prod(place.sizes[dim] for dim in space_dims(place))) ** 0.5, 1, 10))


def cover(shapes: np.ndarray, place: xr.Dataset) -> np.ndarray:
    """The share of each cell that the shapes cover. For a station, 1 inside and 0 outside."""
    shares = np.zeros([place.sizes[dim] for dim in space_dims(place)], np.float32)
    if not is_grid(place):
        stations = shapely.points(place["lon"].values, place["lat"].values)
        shares[shapely.STRtree(stations).query(shapes, "intersects")[1]] = 1
        return shares
    transform, parts = north_up_transform(place), subcells(place)
    shapes = shapes[shapely.STRtree(shapes).query(shapely.box(*array_bounds(*shares.shape, transform)))]
    if not len(shapes):
        return shares
    west, south, east, north = shapely.total_bounds(shapes)
    corners = np.array([~transform @ (west, north), ~transform @ (east, south)]) + np.array([[0], [1]])
    (left, top), (right, bottom) = np.clip(corners, 0, shares.shape[::-1]).astype(int)
    if left < right and top < bottom:
        fine = transform @ Affine.translation(left, top) @ Affine.scale(1 / parts)
        inside = rasterize(shapes, ((bottom - top) * parts, (right - left) * parts), transform=fine, dtype="uint8")
        shares[top:bottom, left:right] = cell_means(inside, parts)
    return shares[::-1]


def cell_means(points: np.ndarray, parts: int) -> np.ndarray:
    return points.reshape(len(points) // parts, parts, -1, parts).mean(axis=(1, 3), dtype=np.float32)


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
