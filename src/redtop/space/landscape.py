"""Elevation, hosts and area of the climate's cells."""

from pathlib import Path

import numpy as np
import xarray as xr
from rasterio.warp import Resampling

from redtop.errors import RedtopError
from redtop.formats.polygons import POLYGON_ENDINGS
from redtop.space.geometry import cell_areas, is_grid, space_dims
from redtop.space.polygons import SUBCELLS, cell_means, range_cover
from redtop.space.rasters import resample

_ELEVATION_NAMES = ("elevation", "elev", "orog", "dem", "z", "altitude", "alt", "height", "band1")
_HOST_NAMES = ("hosts", "host", "host_density", "pine", "pines", "density", "band1")
_METRES = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "us survey foot"), 0.3048),
    **dict.fromkeys(("m**2 s**-2", "m2 s-2"), 1 / 9.80665),  # ERA5 gives geopotential
    "km": 1000.0,
}
_LOWEST, _HIGHEST = -500, 9000
_CLIPPED = 3276.7  # the most that 16 bits hold in tenths of a metre


def landscape(
    place: xr.Dataset, elevation: str | None, hosts: list[str], min_host_share: float
) -> tuple[xr.Dataset, list[str]]:
    """`host` (1 or 0), `elevation` if there is a file for it, and on a grid `cell_area`; and any warnings."""
    dims, data, warnings = space_dims(place), place.copy(), []
    host = np.ones([place.sizes[dim] for dim in dims], bool)
    if hosts:
        host = np.max([_host_share(path, place) for path in hosts], axis=0) >= min_host_share
        if not host.any():
            raise RedtopError(
                f"{', '.join(hosts)}: hosts cover {min_host_share:.0%} of no cell. Check that the file reaches the "
                "region and has the right coordinate system, or lower `min_host_share`."
            )
    data["host"] = (dims, host.astype(np.int8), {"long_name": "host pines grow here (1) or do not (0)", "units": "1"})
    if elevation:
        metres = _elevation(elevation, place)
        data["elevation"] = (
            dims,
            metres,
            {"standard_name": "surface_altitude", "long_name": "elevation", "units": "m"},
        )
        if lacking := int((np.isnan(metres) & host).sum()):
            warnings.append(
                f"{elevation}: has no elevation for {lacking:,} cells, which the elevation summaries leave out."
            )
        if np.isclose(np.nanmax(metres), _CLIPPED, rtol=0, atol=0.01):
            warnings.append(
                f"{elevation}: seems to be cut off at {_CLIPPED} m. Use another file for the highest cells."
            )
    if is_grid(place):
        data["cell_area"] = cell_areas(place)
    return data, warnings


def _elevation(path: str, place: xr.Dataset) -> np.ndarray:
    values, units = resample(path, place, _ELEVATION_NAMES, Resampling.average)
    if units.lower() not in _METRES:
        raise RedtopError(f"{path}: its elevations are in {units!r}. Give them in m or ft.")
    metres = values * _METRES[units.lower()]
    if np.isnan(metres).all():
        raise RedtopError(
            f"{path}: has no elevation for any cell. Check that it covers the region, and its coordinate system."
        )
    if not _LOWEST < np.nanmin(metres) <= np.nanmax(metres) < _HIGHEST:
        raise RedtopError(
            f"{path}: its elevations run from {np.nanmin(metres):.0f} to {np.nanmax(metres):.0f} m. "
            "Declare its nodata value and its units, or cut the sea floor off at 0."
        )
    return metres


def _host_share(path: str, place: xr.Dataset) -> np.ndarray:
    if Path(path).suffix.lower() in POLYGON_ENDINGS:
        return range_cover(path, place)
    present = resample(path, place, _HOST_NAMES, Resampling.nearest, SUBCELLS).values > 0
    return cell_means(present) if is_grid(place) else present
