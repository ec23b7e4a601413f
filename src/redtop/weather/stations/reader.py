"""The steps from a station file to a Dataset."""

import re
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from redtop.errors import warn
from redtop.formats.tables import MAX_BYTES, is_synthetic, parse_table
from redtop.formats.text import read_text
from redtop.weather.stations import columns, ghcn, series
from redtop.weather.stations.log import Log
from redtop.weather.stations.options import StationOptions
from redtop.weather.stations.temperatures import read_temperatures
from redtop.weather.stations.times import date_columns, read_times


def read_station(path: str | Path, **options: Any) -> xr.Dataset:
    """Read a daily table or a logger file into `tmin` and `tmax`, in °C, on an unbroken daily `time` axis.

    A file with several readings a day also gives `temperature`, shaped (time, reading). The attributes `warnings`
    and `repairs` hold, as JSON, what was assumed and mended. The options are those of `redtop site`: `station`,
    `units`, `date_order`, `date_column`, `tmin_column`, `tmax_column`, `temperature_column`, `missing`, `encoding`
    and `max_gap_days`.
    """
    chosen = StationOptions.checked(options, str(path))
    log = Log(str(path))
    table = columns.one_station(_table(path, chosen, log), chosen.station, log)
    table = columns.with_unit_in_name(table)
    dated = date_columns(table, chosen, log)
    table = _without_notes(table, list(dated.values()), log)
    times = read_times(table, dated, chosen, log)
    daily = series.is_daily(times, log)
    values = read_temperatures(table, columns.temperature_columns(table, daily, chosen, log), times, chosen, log)
    weather = (series.daily_series if daily else series.logger_series)(
        times, values, table.index, chosen.max_gap_days, log
    )
    for message in log.warnings:
        warn(message)
    return weather.assign_attrs(log.attrs | ({"synthetic": "true"} if is_synthetic(table) else {}))


def _table(path: str | Path, options: StationOptions, log: Log) -> pd.DataFrame:
    text = read_text(path, MAX_BYTES, options.encoding)
    return ghcn.dly_table(text, log) if ghcn.is_dly(text) else parse_table(text, path, columns.is_known)


def _without_notes(table: pd.DataFrame, dated: list[str], log: Log) -> pd.DataFrame:
    """Leave out rows with neither a date nor a figure, such as a remark or the title of a file that was appended."""
    undated = (table[dated] == "").all(axis=1) | ~table[dated[-1]].str.contains(r"\d|^$")
    notes = undated.to_numpy(copy=True)
    notes[notes] = [not re.search(r"\d", "".join(cells)) for cells in table[notes].to_numpy()]
    if not notes.any() or notes.all():
        return table
    log.note(f"{notes.sum():,} rows without a date or a number were left out, first line {table.index[notes][0]}.")
    return table[~notes]
