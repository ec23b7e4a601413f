"""Results for the host cells of the whole region, and of each zone of a polygon file."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from redtop.errors import RedtopError
from redtop.formats.polygons import read_polygons
from redtop.indices import period_variables
from redtop.space.geometry import crs_of, is_grid, north_up_transform, space_dims
from redtop.space.polygons import cover
from redtop.summaries.areas import Cells, period_columns


class Cover(NamedTuple):
    """The cells that a zone touches, as positions in the flattened grid, and the share of each that it covers."""

    positions: np.ndarray
    share: np.ndarray

    def of(self, cells: Cells) -> Cells:
        index, theirs, ours = np.intersect1d(cells.positions, self.positions, assume_unique=True, return_indices=True)
        return Cells(index, cells.weight[theirs] * self.share[ours], cells.has_area)


def zone_covers(path: str, zone_name: str | None, place: xr.Dataset) -> tuple[dict[str, Cover], list[str]]:
    """The zones that reach `place`, and any warnings. Polygons with the same name are one zone."""
    shapes, attributes = read_polygons(path, crs_of(place))
    names, warnings = _names(path, zone_name, attributes, len(shapes))
    covers, tiny = {}, []
    for name, polygons in pd.Series(shapes).groupby(names, sort=False):
        shares = cover(polygons.to_numpy(), place).ravel()
        if shares.any():
            covers[str(name)] = Cover(np.flatnonzero(shares), shares[shares > 0])
        elif _lies_inside(polygons.to_numpy(), place):
            tiny.append(str(name))
    if not covers:
        raise RedtopError(
            f"{path}: no zone covers any cell. Check that the file reaches the region and has the right "
            "coordinate system."
        )
    if tiny:
        warnings.append(
            f"{path}: the table leaves out {len(tiny)} of the zones, which cover under about 1% of a cell: "
            f"{', '.join(tiny[:5])}{', …' * (len(tiny) > 5)}"
        )
    return covers, warnings


def _lies_inside(polygons: np.ndarray, place: xr.Dataset) -> bool:
    if not is_grid(place):
        return False
    columns, rows = ~north_up_transform(place) @ tuple(shapely.get_coordinates(shapely.point_on_surface(polygons)).T)
    height, width = (place.sizes[dim] for dim in space_dims(place))
    return bool(((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)).any())


def _names(path: str, key: str | None, attributes: dict[str, np.ndarray], count: int) -> tuple[np.ndarray, list[str]]:
    if key is not None and key not in attributes:
        cure = f"Set `zone_name` to one of: {', '.join(attributes)}." if attributes else "Leave `zone_name` out."
        raise RedtopError(f"{path}: its polygons have no attribute {key!r}. {cure}")
    if key is None and attributes:
        named = [one for one in attributes if one.lower() == "name"] or [x for x in attributes if "name" in x.lower()]
        likely = named or list(attributes)
        if len(likely) > 1:
            raise RedtopError(
                f"{path}: it is not clear what names the zones. Set `zone_name` to one of: {', '.join(attributes)}."
            )
        key = likely[0]
    given = [_text(value) for value in attributes[key]] if key else [""] * count
    names = np.array([name or f"unnamed {number}" for number, name in enumerate(given, 1)], object)
    unnamed = given.count("")
    return names, [f"{path}: {unnamed} of the polygons have no name, and are numbered in its order."] * bool(unnamed)


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    # A column of whole numbers with a gap in it is read as floats.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def zone_rows(ensemble: xr.Dataset, members: list[xr.Dataset], zones: dict[str, Cells]) -> Iterator[dict[str, Any]]:
    """A row for each period and zone. Each figure is the mean across the climate models of their own figures."""
    refuge = ensemble["refuge"].values
    averaged = [name for name, variable in period_variables().items() if variable.in_zones and name in ensemble]
    for first_year in ensemble["period"].values:
        period = ensemble.sel(period=first_year)
        names = ["r_geomean", "r_geomean_change", "bivoltine_share", "period_refuge", *averaged]
        field = {name: period[name].values for name in names}
        r = field["r_geomean"]
        # Each model on the cells that all models have, so that the range holds the mean.
        each = [np.where(np.isnan(r), np.nan, one["r_geomean"].sel(period=first_year).values) for one in members]
        growing = np.where(np.isnan(r), np.nan, np.mean([one > 1 for one in each], axis=0))
        further = {name: field[name] for name in averaged} | dict(_class_shares(period))
        for zone, cells in zones.items():
            means = [cells.mean(one) for one in each]
            yield {
                "zone": zone,
                **period_columns(period),
                "host_cells": len(cells.positions),
                "valid_cells": len(cells.known(r).positions),
                "host_area_km2": cells.area(),
                "valid_area_km2": cells.known(r).area(),
                "r": cells.mean(r),
                "r_min": np.min(means),
                "r_max": np.max(means),
                "r_change": cells.mean(field["r_geomean_change"]),
                "growth_share": cells.mean(growing),
                "growth_area_km2": cells.area(growing),
                "bivoltine_share": cells.mean(field["bivoltine_share"]),
                "bivoltine_area_km2": cells.area(field["bivoltine_share"]),
                "period_refuge_area_km2": cells.area(field["period_refuge"]),
                "refuge_share": cells.mean(refuge),
                "refuge_area_km2": cells.area(refuge),
            } | {name: cells.mean(values) for name, values in further.items()}


def _class_shares(period: xr.Dataset) -> Iterator[tuple[str, np.ndarray]]:
    """For each class of each variable that has classes: 1 where a cell is in it."""
    for name, variable in period_variables().items():
        if variable.classes and name in period:
            codes = period[name].values
            for code, label in enumerate(variable.classes):
                yield f"{name}_{label.replace(' ', '_')}_share", np.where(np.isnan(codes), codes, codes == code)
