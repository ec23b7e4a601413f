"""Polygons from GeoJSON, shapefiles and GeoPackages."""

from typing import NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely

from redtop.errors import RedtopError

POLYGON_ENDINGS = (".geojson", ".json", ".shp", ".gpkg", ".zip", ".fgb")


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
