"""From annual.nc to decadal.nc, for one run and for the ensemble of a scenario."""

import json
from contextlib import ExitStack
from pathlib import Path

import dask

from redtop.errors import warn
from redtop.grid import ensemble as across
from redtop.grid.periods import period_means
from redtop.outbreak.settings import Outbreak
from redtop.outputs.netcdf import read_netcdf, write_netcdf
from redtop.outputs.record import carried_on


def decadal(annual: Path, decadal: Path, period_years: int, min_year_share: float, outbreak: Outbreak) -> None:
    with read_netcdf(annual) as years, dask.config.set(scheduler="synchronous"):
        data = period_means(years, period_years, min_year_share, outbreak)
        data.attrs = years.attrs | {
            "summary_settings": json.dumps({"period_years": period_years, "min_year_share": min_year_share}),
            "outbreak_parameters": outbreak.model_dump_json(),
        }
        write_netcdf(data, decadal, "Mountain pine beetle growth rates by period")


def ensemble(decadal: list[str], landscape: Path, ensemble: Path, scenario: str) -> None:
    with ExitStack() as stack, dask.config.set(scheduler="synchronous"):
        land = stack.enter_context(read_netcdf(landscape))
        members, warnings = across.shared_periods({path: stack.enter_context(read_netcdf(path)) for path in decadal})
        data = across.ensemble(members, land["host"])
        data.attrs = carried_on([one.attrs for one in (*members, land)], warnings=warnings)
        data.attrs |= {"scenario": scenario, "gcms": json.dumps([member.attrs["gcm"] for member in members])}
        write_netcdf(data, ensemble, "Mountain pine beetle growth rates by period, across climate models")
    for message in warnings:
        warn(message)
