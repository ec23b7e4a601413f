"""Surveys as polygons with a year, as forest services map them from the air."""

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from redtop.errors import RedtopError, counted
from redtop.formats.polygons import Polygons, read_polygons
from redtop.scoring.settings import Survey
from redtop.scoring.sightings import COUNT, YEAR, Sightings, column_for, setting, whole_years
from redtop.space.geometry import crs_of, is_grid, north_up_transform
from redtop.space.polygons import cover

# The attributes that name the cause of the damage, and the beetle's code: in the US, and in British Columbia.
_AGENTS = {r"dca(_code|[123])": "11006", r"pest_species_code|pst_sp_cd": "IBM"}
# A polygon that only touches a cell's edge does not count there.
_SLIVER = 1e-4


def polygon_sightings(path: str, survey: Survey, land: xr.Dataset) -> Sightings:
    polygons = read_polygons(path, crs_of(land))
    if (years := _years(polygons, survey.year_column, path)) is None:
        raise RedtopError(
            f"{path}: the polygons have no year. Set {setting('year_column')} to one of: "
            f"{', '.join(polygons.attributes) or 'none; add one'}."
        )
    ours, warnings = _of_the_beetle(polygons, path)
    counts = np.full(len(ours), np.nan)
    if column := _count_column(polygons, survey.count_column, path):
        counts = pd.to_numeric(pd.Series(polygons.attributes[column]), errors="coerce").to_numpy(float)
    has_counts = (counts[ours] >= 0).all()
    if column and not has_counts:
        warnings.append(f"{path}: some polygons have no {column}, so damage is measured by area instead.")

    def of(year: int | None) -> np.ndarray:
        chosen = np.flatnonzero(ours & (years == year))
        shape, cell, share, cells_covered = _overlaps(polygons.shapes[chosen], land)
        return np.bincount(cell, counts[chosen][shape] * share if has_counts else cells_covered, land["host"].size)

    return Sightings(np.unique(years).tolist(), of, False, warnings)


def polygons_flown(path: str, land: xr.Dataset) -> Sightings:
    polygons = read_polygons(path, crs_of(land))
    if (years := _years(polygons, None, path)) is None:
        shares = cover(polygons.shapes, land).ravel()
        return Sightings([None], lambda year: shares)
    return Sightings(np.unique(years).tolist(), lambda year: cover(polygons.shapes[years == year], land).ravel())


def _years(polygons: Polygons, given: str | None, path: str) -> np.ndarray | None:
    if not (column := column_for(polygons.attributes, given, YEAR, "year_column", path)):
        return None
    values = pd.Series(polygons.attributes[column])
    years = values.dt.year if values.dtype.kind == "M" else pd.to_numeric(values, errors="coerce")
    return whole_years(years.to_numpy(float), f"{path}, attribute {column!r}")


def _count_column(polygons: Polygons, given: str | None, path: str) -> str | None:
    """The US surveys have two, for the years before and after their change of method. An empty one is no choice."""
    filled = [name for name, values in polygons.attributes.items() if given or pd.notna(values).any()]
    return column_for(filled, given, COUNT, "count_column", path)


def _of_the_beetle(polygons: Polygons, path: str) -> tuple[np.ndarray, list[str]]:
    table, matches = pd.DataFrame(polygons.attributes), []
    for pattern, code in _AGENTS.items():
        for _, agents in table.filter(regex=f"(?i)^({pattern})$").items():
            matches.append(agents.astype(str).str.removesuffix(".0").str.upper().eq(code).to_numpy())
    ours = np.any(matches, axis=0) if matches else np.ones(len(polygons.shapes), bool)
    if not ours.any():
        codes = " or ".join(_AGENTS.values())
        raise RedtopError(f"{path}: no polygon has the mountain pine beetle's code ({codes}). Check the selection.")
    return ours, [f"{path}: {counted((~ours).sum(), 'polygons of other causes were left out')}."] * (not ours.all())


def _overlaps(shapes: np.ndarray, land: xr.Dataset) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Pairs of a shape and a cell, with their overlap as a share of the shape, and of the cell."""
    if not is_grid(land):
        cell, shape = shapely.STRtree(shapes).query(shapely.points(land["lon"], land["lat"]), "intersects")
        return shape, cell, np.ones(len(cell)), np.ones(len(cell))
    (height, width), to_cells = land["host"].shape, ~north_up_transform(land)
    shapes = shapely.transform(shapes, lambda x, y: to_cells @ (x, y), interleaved=False)
    bounds = np.floor(np.nan_to_num(shapely.bounds(shapes), nan=-1)) + np.array([0, 0, 1, 1])
    left, top, right, bottom = np.clip(bounds, 0, [width, height] * 2).astype(np.int64).T
    sizes = (right - left) * (bottom - top)
    shape = np.repeat(np.arange(len(shapes)), sizes)
    down, across = np.divmod(np.arange(len(shape)) - (sizes.cumsum() - sizes)[shape], (right - left)[shape])
    rows, columns = top[shape] + down, left[shape] + across
    boxes = shapely.box(columns, rows, columns + 1, rows + 1)
    shapely.prepare(shapes)
    area = 1.0 * shapely.covers(shapes[shape], boxes)
    cut = shapely.intersects(shapes[shape], boxes) & (area == 0)
    area[cut] = shapely.area(shapely.intersection(shapes[shape[cut]], boxes[cut]))
    whole = shapely.area(shapes)[shape]
    real = area > _SLIVER * np.minimum(whole, 1)
    return shape[real], ((height - 1 - rows) * width + columns)[real], area[real] / whole[real], area[real]
