"""From annual.nc to decadal.nc, for one run and for the ensemble of a scenario."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import dask

from redtop.errors import warn
from redtop.export.netcdf import read_netcdf, uncached, write_netcdf
from redtop.export.record import carried_on
from redtop.outbreak.settings import Outbreak
from redtop.summaries import ensemble as across
from redtop.summaries.areas import on_cells
from redtop.summaries.periods import from_ladders, period_means


def decadal(
    annual: Path,
    decadal: Path,
    period_years: int,
    min_year_share: float,
    outbreak: Outbreak,
    min_growth: float = 0.05,
    landscape: Path | None = None,
) -> None:
    """`landscape` is needed if `annual` is for the rungs of ladders."""
    with read_netcdf(annual) as years, read_netcdf(landscape or annual) as land, _frugally():
        data = period_means(years, period_years, min_year_share, outbreak, min_growth)
        if look_up := on_cells(years, land):
            data = from_ladders(data, land, look_up)
        used = {"period_years": period_years, "min_year_share": min_year_share}
        data.attrs = years.attrs | {
            "summary_settings": json.dumps(used | ({"min_growth": min_growth} if "r_life_cycle" in years else {})),
            "outbreak_parameters": outbreak.model_dump_json(),
        }
        write_netcdf(data, decadal, "Mountain pine beetle growth rates by period")


def ensemble(decadal: list[str], landscape: Path, ensemble: Path, scenario: str) -> None:
    with ExitStack() as stack, _frugally():
        land = stack.enter_context(read_netcdf(landscape))
        members, warnings = across.shared_periods({path: stack.enter_context(read_netcdf(path)) for path in decadal})
        data = across.ensemble(members, land["host"])
        data.attrs = carried_on([one.attrs for one in (*members, land)], warnings=warnings)
        data.attrs |= {"scenario": scenario, "gcms": json.dumps([member.attrs["gcm"] for member in members])}
        write_netcdf(data, ensemble, "Mountain pine beetle growth rates by period, across climate models")
    for message in warnings:
        warn(message)


@contextmanager
def _frugally() -> Iterator[None]:
    """One block at a time."""
    with uncached(), dask.config.set(scheduler="synchronous"):
        yield
