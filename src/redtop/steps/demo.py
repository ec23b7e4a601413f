"""Writing the demo's synthetic inputs."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from redtop.export.netcdf import SYNTHETIC, write_netcdf
from redtop.files import atomic
from redtop.phenology.seasons import day_number
from redtop.progress import progress
from redtop.space.settings import Region
from redtop.weather import demo

_PRECISION = 0.1  # °C, as stations report


def terrain(region: Region | None, terrain: Path) -> None:
    write_netcdf(demo.terrain(region).assign_attrs(synthetic=SYNTHETIC), terrain, "Real elevation and made-up hosts")


def weather(gcm: str, scenario: str, region: Region | None, years: tuple[int, int], weather: Path) -> None:
    land, calendar_years = demo.terrain(region), range(years[0] - 1, years[1] + 1)
    starts = [day_number("standard", year, 1, 1) for year in (*calendar_years, years[1] + 1)]
    time = ("time", np.arange(starts[0], starts[-1]), {"standard_name": "time", "units": "days since 1970-01-01"})
    axes = land.drop_vars(list(land)).assign_coords(time=time).assign_attrs(synthetic=SYNTHETIC)
    with atomic(weather) as partial, progress(f"{gcm} {scenario}: weather", len(calendar_years)) as advance:
        write_netcdf(axes, partial, f"Daily temperatures of the made-up model {gcm}, {scenario} warming")
        with netCDF4.Dataset(partial, "a") as file:
            stored = [_add_temperature(file, extreme) for extreme in ("minimum", "maximum")]
            for start, extremes in zip(starts, demo.weather(land, gcm, scenario, calendar_years), strict=False):
                for variable, celsius in zip(stored, extremes, strict=True):
                    variable[start - starts[0] : start - starts[0] + len(celsius)] = np.rint(celsius / _PRECISION)
                advance(1)


def _add_temperature(file: netCDF4.Dataset, extreme: str) -> netCDF4.Variable:
    dims = ("time", "lat", "lon")
    chunks = [min(len(file.dimensions[dim]), most) for dim, most in zip(dims, (365, 28, 36), strict=True)]
    packing: Any = "zstd" if file.has_zstd_filter() else "zlib"  # zlib takes most of the demo's time
    variable = file.createVariable(f"tas{extreme[:3]}", "i2", dims, packing, complevel=1, chunksizes=chunks)
    variable.setncatts(
        {
            "standard_name": "air_temperature",
            "long_name": f"synthetic daily {extreme} temperature",
            "units": "degC",
            "scale_factor": _PRECISION,
            "grid_mapping": "crs",
        }
    )
    variable.set_auto_maskandscale(False)
    return variable
