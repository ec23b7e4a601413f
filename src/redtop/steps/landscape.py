"""From elevation and host files to landscape.nc."""

import json
from pathlib import Path

from redtop.errors import warn
from redtop.export.netcdf import read_netcdf, write_netcdf
from redtop.settings import listed
from redtop.space import landscape as layers


def landscape(
    annual: Path,
    hosts: list[str],
    min_host_share: float,
    landscape: Path,
    elevation: str | list[str] | None = None,
    elevation_units: str | None = None,
) -> None:
    """`annual` gives the cells."""
    with read_netcdf(annual) as results:
        place = results.drop_dims("year").load()
    data, warnings = layers.landscape(place, elevation, hosts, min_host_share, elevation_units)
    data.attrs = {key: place.attrs[key] for key in ("model_parameters", "synthetic") if key in place.attrs}
    data.attrs |= {"inputs": json.dumps([*listed(elevation), *hosts]), "warnings": json.dumps(warnings)}
    write_netcdf(data, landscape, "Elevation, hosts and area of the cells")
    for message in warnings:
        warn(message)
