"""From decadal.nc to the tables in summaries/."""

from pathlib import Path

import pandas as pd
import xarray as xr

from redtop.errors import warn
from redtop.export.netcdf import read_netcdf
from redtop.export.record import carried_on, decoded
from redtop.export.results import Results, open_results
from redtop.export.text import json_text, write_csv, write_text
from redtop.summaries import elevation
from redtop.summaries.areas import Cells, host_cells, temperature_rows
from redtop.summaries.settings import Summaries
from redtop.summaries.zones import zone_covers, zone_rows


def summaries(
    annual: list[Path],
    decadal: list[Path],
    ensembles: list[Path],
    landscape: Path,
    provenance: Path,
    summaries: Summaries,
    zones: str | None = None,
    zone_name: str | None = None,
) -> None:
    """The tables go beside `provenance`."""
    with open_results(landscape, decadal, ensembles) as results:
        hosts = host_cells(results.landscape)
        covers, warnings = zone_covers(zones, zone_name, results.landscape) if zones else ({}, [])
        tables = {
            "elevation": _bands(results, summaries),
            **_optima(results, summaries),
            "region": _zones(results, {"all": hosts}).drop(columns="zone"),
            "temperature": _temperatures(annual, results.landscape),
        }
        if zones:
            tables["zones"] = _zones(results, {name: cover.of(hosts) for name, cover in covers.items()})
        record = decoded(carried_on([results.record], [zones] if zones else [], warnings))
    provenance.with_name("zones.csv").unlink(missing_ok=True)  # of an earlier configuration
    for name, table in tables.items():
        if warming := record.get("what_if_warming"):
            table = table.assign(what_if_warming=table["scenario"].map(warming).fillna(0))
        write_csv(table, provenance.with_name(f"{name}.csv"), "synthetic" in record)
    write_text(json_text(record | {"summary_settings": summaries.model_dump()}), provenance)
    for message in warnings:
        warn(message)


def _bands(results: Results, settings: Summaries) -> pd.DataFrame:
    bands = elevation.bands(results.landscape, settings.band_edges)
    rows = [
        {"gcm": gcm, "scenario": scenario} | row
        for (gcm, scenario), run in results.runs.items()
        for row in elevation.band_rows(run, bands)
    ]
    return pd.DataFrame(rows, columns=list(dict.fromkeys(["gcm", "scenario", *elevation.BAND_COLUMNS, *rows[0]])))


def _further(results: Results) -> list[str]:
    return elevation.further_columns(next(iter(results.runs.values())))


def _optima(results: Results, settings: Summaries) -> dict[str, pd.DataFrame]:
    land, best, bins = results.landscape, [], []
    for scenario, ensemble in results.ensembles.items() if "elevation" in land else ():
        for index in range(ensemble.sizes["period"]):
            period = ensemble[["r_geomean", "bivoltine_share", *_further(results)]].isel(period=index).load()
            profile = elevation.profile(period, land, settings.bin_width, settings.min_host_cells)
            best.append({"scenario": scenario} | elevation.optimum(period, land, profile))
            bins += profile.assign(scenario=scenario).to_dict("records")
    return {
        "optimal_elevation": pd.DataFrame(best, columns=["scenario", *elevation.OPTIMUM_COLUMNS]),
        "elevation_profile": pd.DataFrame(bins, columns=["scenario", *elevation.PROFILE_COLUMNS, *_further(results)]),
    }


def _zones(results: Results, zones: dict[str, Cells]) -> pd.DataFrame:
    rows = [
        {"zone": row["zone"], "scenario": scenario} | row
        for scenario, ensemble in results.ensembles.items()
        for row in zone_rows(ensemble, results.members(scenario), zones)
    ]
    order = {name: index for index, name in enumerate(zones)}
    return pd.DataFrame(sorted(rows, key=lambda row: order[row["zone"]]))


def _temperatures(annual: list[Path], landscape: xr.Dataset) -> pd.DataFrame:
    rows = []
    for path in annual:
        with read_netcdf(path) as years:
            run = {key: years.attrs[key] for key in ("gcm", "scenario")}
            rows += [run | row for row in temperature_rows(years, landscape)]
    return pd.DataFrame(rows)
