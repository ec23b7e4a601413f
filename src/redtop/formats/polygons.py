"""Polygons in any format that GDAL reads, zipped or not."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyogrio
import pyproj
import shapely

from redtop.errors import RedtopError
from redtop.formats.patterns import RASTER_ENDINGS, split_layer, zip_members

_ENDINGS = (".geojson", ".json", ".shp", ".gpkg", ".fgb", ".kml", ".kmz", ".gml", ".gdb")
_IN_ZIPS = (*(ending for ending in _ENDINGS if ending != ".json"), ".gdb/a00000001.gdbtable")
_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)


class Polygons(NamedTuple):
    shapes: np.ndarray
    attributes: dict[str, np.ndarray]


def is_vector(path: str) -> bool:
    """A zip, a GeoPackage and a geodatabase can also hold a raster."""
    file = split_layer(path)[0]
    ending = Path(file).suffix.lower()
    if ending == ".zip":
        return bool(zip_members(file, _IN_ZIPS)) or not zip_members(file, RASTER_ENDINGS)
    try:
        return len(pyogrio.list_layers(file)) > 0 if ending in (".gpkg", ".gdb") else ending in _ENDINGS
    except _ERRORS:
        return False


def read_polygons(path: str, crs: pyproj.CRS) -> Polygons:
    """The file's polygons, valid and in `crs`."""
    file, wanted = split_layer(str(path))
    try:
        layers = _layers(file, wanted)
        found = {layer: polygons for layer in layers if (polygons := _read_layer(*layer, path, crs))}
    except _ERRORS as error:
        raise RedtopError(
            f"{path}: cannot be read as polygons ({error}). "
            "Give GeoJSON, KML, a GeoPackage, a geodatabase, or a shapefile with all its parts."
        ) from None
    if not found:
        raise RedtopError(f"{path}: holds no polygons. Points and lines cover no area; buffer them first.")
    if not all(source.lower().endswith((".kml", ".kmz")) for source, _ in found):  # whose layers are mere folders
        _refuse_several(file, list(found))
    first, *_ = parts = list(found.values())
    shared = [name for name in first.attributes if all(name in part.attributes for part in parts)]
    attributes = {name: np.concatenate([part.attributes[name] for part in parts]) for name in shared}
    return Polygons(np.concatenate([part.shapes for part in parts]), attributes)


def _layers(file: str, wanted: str) -> list[tuple[str, str]]:
    """The source and name of those that may hold polygons."""
    members = zip_members(file, _IN_ZIPS) if file.lower().endswith(".zip") else []
    sources = [member.removesuffix("/a00000001.gdbtable") for member in members] or [file]
    kinds = {(source, name): kind for source in sources for name, kind in pyogrio.list_layers(source) if kind}
    layers = [layer for layer, kind in kinds.items() if "Point" not in kind and "Line" not in kind]
    if wanted:
        names = ", ".join(name for _, name in layers) or "none"
        layers = [(source, name) for source, name in layers if name == wanted or f"{file}/{wanted}/" in f"{source}/"]
        if not layers:
            raise RedtopError(f"{file}: has no polygons called {wanted!r}. Choose from its layers: {names}.")
    _refuse_several(file, [layer for layer in layers if "Polygon" in kinds[layer] and ".km" not in layer[0][-4:]])
    return layers


def _refuse_several(file: str, layers: list[tuple[str, str]]) -> None:
    names = [name for _, name in layers]
    if len(set(names)) < len(names):  # in different folders of a zip
        names = [source.partition(f"{file}/")[2] for source, _ in layers]
    if len(names) > 1:
        raise RedtopError(
            f"{file}: has several layers ({', '.join(names)}). Name one, as in '{file}|layername={names[0]}'."
        )


def _read_layer(source: str, layer: str, path: str, crs: pyproj.CRS) -> Polygons | None:
    meta, _, geometry, fields = pyogrio.raw.read(source, layer=layer, force_2d=True)
    shapes = shapely.from_wkb(geometry if geometry is not None else [], on_invalid="fix")
    areas = shapely.get_dimensions(shapes) == 2
    if not areas.any():
        return None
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
