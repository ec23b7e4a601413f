"""Results for the host cells of the whole region, and of each zone of a polygon file."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from redtop.errors import RedtopError, counted
from redtop.formats.polygons import read_polygons
from redtop.indices import period_variables
from redtop.indices.situation import SCORED_RANGE, TWO_YEAR_BROODS
from redtop.space.geometry import crs_of, is_grid, north_up_transform, space_dims
from redtop.space.polygons import cover
from redtop.summaries.areas import Cells, class_columns, period_columns
from redtop.summaries.ensemble import COLD_REFUGE, WARM_REFUGE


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
    names, warnings = zone_names(path, zone_name, attributes, len(shapes))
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


def zone_names(
    path: str, key: str | None, attributes: dict[str, np.ndarray], count: int
) -> tuple[np.ndarray, list[str]]:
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
    warning = f"{path}: {counted(unnamed, 'polygons have')} no name. The place in the file stands for it."
    return names, [warning] * bool(unnamed)


def _text(value: Any) -> str:
    if pd.isna(value):
        return ""
    # A column of whole numbers with a gap in it is read as floats.
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def zone_rows(ensemble: xr.Dataset, members: list[xr.Dataset], zones: dict[str, Cells]) -> Iterator[dict[str, Any]]:
    """A row for each period and zone. Each figure is the mean across the climate models of their own figures."""
    refuge = ensemble["refuge"].values
    averaged = [name for name, variable in period_variables().items() if variable.in_zones and name in ensemble]
    classes = [name for name, variable in period_variables().items() if variable.classes and name in ensemble]
    for first_year in ensemble["period"].values:
        period = ensemble.sel(period=first_year)
        names = ["r_geomean", "r_geomean_change", "bivoltine_share", "period_refuge", *averaged]
        field = {name: period[name].values for name in names}
        r = field["r_geomean"]
        # Each model on the cells that all models have, so that the range holds the mean.
        each = [np.where(np.isnan(r), np.nan, one["r_geomean"].sel(period=first_year).values) for one in members]
        growing = np.where(np.isnan(r), np.nan, np.mean([one > 1 for one in each], axis=0))
        further = {name: field[name] for name in averaged} | _outlook(period)
        lacking = {name: 0 * period[name].values for name in classes}
        classed = [
            {name: one[name].sel(period=first_year).values + lacking[name] for name in classes} for one in members
        ]
        areas = {
            name: further[f"{name}_share"] for name in ("cold_refuge", "warm_refuge") if f"{name}_share" in further
        }
        for zone, cells in zones.items():
            means = [cells.mean(one) for one in each]
            yield (
                {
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
                }
                | {name: cells.mean(values) for name, values in further.items()}
                | {f"{name}_area_km2": cells.area(share) for name, share in areas.items()}
                | _mean_of([class_columns(one, cells) for one in classed])
            )


def _mean_of(rows: list[dict[str, float]]) -> dict[str, float]:
    return {name: sum(row[name] for row in rows) / len(rows) for name in rows[0]}


def _outlook(period: xr.Dataset) -> dict[str, np.ndarray]:
    """Fields whose means keep the others from being misread."""
    if "situation" not in period:
        return {}
    kind, celsius = period["refuge_kind"].values, period["mean_temperature"].values
    footprint = period["footprint_life_cycle" if "footprint_life_cycle" in period else "footprint"].values
    return {
        "cold_refuge_share": (kind == COLD_REFUGE) + 0 * kind,
        "warm_refuge_share": (kind == WARM_REFUGE) + 0 * kind,
        "colder_than_scored_share": (celsius < SCORED_RANGE[0]) + 0 * celsius,
        "warmer_than_scored_share": (celsius > SCORED_RANGE[1]) + 0 * celsius,
        "footprint_where_growing": np.where(period["situation"].values <= TWO_YEAR_BROODS, footprint, np.nan),
    }
