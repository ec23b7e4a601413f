"""What every map of a landscape shares: the cells drawn, their frame and the borders."""

from dataclasses import dataclass

import numpy as np
import shapely
import xarray as xr

from redtop.files import STATES
from redtop.formats.polygons import read_polygons
from redtop.space.geometry import crs_of, is_grid, is_rotated, north_up_transform, rotated_in_metres, space_dims

# Far from the states, a local projection cannot place them.
_NEAR_STATES = shapely.box(-135, 30, -95, 55)


@dataclass(frozen=True)
class Canvas:
    landscape: xr.Dataset
    stride: int = 1
    """Every this many cells along each side, one is drawn."""

    def __post_init__(self) -> None:
        if is_rotated(crs_of(self.landscape)):
            object.__setattr__(self, "landscape", rotated_in_metres(self.landscape))

    def take(self, variable: xr.DataArray) -> np.ndarray:
        """The values of the cells that are drawn."""
        thinned = {dim: slice(None, None, self.stride) for dim in space_dims(self.landscape) if dim in variable.dims}
        return variable.variable.isel(thinned).values

    @property
    def is_grid(self) -> bool:
        return is_grid(self.landscape)

    @property
    def in_degrees(self) -> bool:
        return "x" not in self.landscape.dims

    @property
    def aspect(self) -> float:
        """How much longer a unit of y is on the ground than a unit of x."""
        return float(1 / max(np.cos(np.radians(self.landscape["lat"].values.mean())), 0.1)) if self.in_degrees else 1.0

    @property
    def extent(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        land = self.landscape
        if not self.is_grid:
            x, y = land["lon"].values, land["lat"].values
            margin = max(0.06 * np.ptp(x), 0.06 * np.ptp(y), 0.25)
            return x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin
        transform, (rows, columns) = north_up_transform(land), land["host"].shape
        return transform.c, transform.c + columns * transform.a, transform.f + rows * transform.e, transform.f

    def borders(self) -> np.ndarray:
        """The state borders, as `outlines` gives them."""
        lon, lat = self.landscape["lon"].values, self.landscape["lat"].values
        near = _NEAR_STATES.intersects(shapely.box(lon.min() - 1, lat.min() - 1, lon.max() + 1, lat.max() + 1))
        return self.outlines(STATES) if near else np.empty((0, 2))

    def outlines(self, path: str) -> np.ndarray:
        """The polygons' edges inside the frame: rows of x and y, with NaN between lines."""
        west, east, south, north = self.extent
        edges = shapely.boundary(read_polygons(path, crs_of(self.landscape)).shapes)
        inside = shapely.simplify(shapely.clip_by_rect(edges, west, south, east, north), (east - west) / 2000)
        lines = [np.vstack([shapely.get_coordinates(line), [np.nan] * 2]) for line in shapely.get_parts(inside)]
        return np.vstack([np.empty((0, 2)), *lines])
