"""The summary tables as the report shows them."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from redtop.summaries.periods import period_label

MOST_ROWS = 2000
_NAMES = {"zone": "Zone", "scenario": "Scenario", "band": "Elevation (m)", "period": "Period"}
_NUMBERS = {
    "host_area_km2": ("Host area (km²)", "{:,.0f}"),
    "situation_one_generation_share": ("One generation", "{:.0%}"),
    "situation_two_year_broods_share": ("Two-year broods", "{:.0%}"),
    "situation_two_generations_share": ("Two generations", "{:.0%}"),
    "situation_winter_cold_share": ("Winter cold", "{:.0%}"),
    "situation_too_cool_share": ("Too cool", "{:.0%}"),
    "situation_too_warm_share": ("Too warm", "{:.0%}"),
    "optimal_elevation_m": ("Optimal elevation (m)", "{:,.0f}"),
    "r_life_cycle_geomean": ("Life-cycle growth", "{:.2f}"),
    "r": ("Mean R", "{:.2f}"),
    "r_min": ("Lowest model", "{:.2f}"),
    "r_max": ("Highest model", "{:.2f}"),
    "weighted_elevation_m": ("R-weighted elevation (m)", "{:,.0f}"),
    "bivoltine_area_km2": ("Bivoltine in a mean year (km²)", "{:,.0f}"),
    "cold_refuge_area_km2": ("Cold refuges (km²)", "{:,.0f}"),
    "footprint_where_growing": ("Footprint where it grows (stems/ha)", "{:,.0f}"),
    "winter_survival": ("Winter survival", "{:.0%}"),
}
_TITLES = {
    "region": "All host cells",
    "zones": "Zones",
    "elevation": "Elevation bands",
    "optimal_elevation": "Optimal elevation",
}


class Table(NamedTuple):
    name: str
    title: str
    headings: list[str]
    text_columns: int
    rows: list[tuple[str, ...]]
    left_out: int


def shown_tables(tables: dict[str, pd.DataFrame], models: int) -> Iterator[Table]:
    for name, title in _TITLES.items():
        if name in tables and len(tables[name]):
            table = _across_models(tables[name], models) if name == "elevation" else tables[name]
            yield _shown(name, title, table if models > 1 else table.drop(columns=["r_min", "r_max"], errors="ignore"))


def _across_models(bands: pd.DataFrame, models: int) -> pd.DataFrame:
    groups = bands[bands["host_cells"] > 0].groupby(["scenario", "band", "period", "period_end"], sort=False)
    values = groups[[column for column in _NUMBERS if column in bands]]
    means = values.mean().assign(r_min=groups["r"].min(), r_max=groups["r"].max())
    return means.where(groups["r"].count() == models, axis=0).fillna(means[["host_area_km2"]]).reset_index()


def _shown(name: str, title: str, table: pd.DataFrame) -> Table:
    rows = table.head(MOST_ROWS)
    rows = rows.assign(period=list(map(period_label, rows["period"], rows["period_end"])))
    names = {heading: rows[column] for column, heading in _NAMES.items() if column in rows}
    numbers = {
        heading: ["–" if pd.isna(value) else form.format(value) for value in rows[column]]
        for column, (heading, form) in _NUMBERS.items()
        if column in rows and rows[column].notna().any()
    }
    cells = list(zip(*names.values(), *numbers.values(), strict=True))
    return Table(name, title, [*names, *numbers], len(names), cells, len(table) - len(rows))
