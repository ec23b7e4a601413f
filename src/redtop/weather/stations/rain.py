"""A daily table's column of precipitation."""

import re

import numpy as np
import pandas as pd
import xarray as xr

from redtop.errors import counted
from redtop.weather import precipitation
from redtop.weather.stations import columns
from redtop.weather.stations.clocks import DAY
from redtop.weather.stations.log import Log
from redtop.weather.stations.options import StationOptions
from redtop.weather.stations.temperatures import TENTHS, measured

# Without a unit of its own it is taken to go with that of the temperatures, as in NOAA's downloads.
_GOES_WITH = {"degF": "inches", TENTHS: "0.1 mm"}
_UNIT = r"(?<![a-z])(kg.?m\W*2(\W*(s|d|day)\b\W*1?)?|(0\.1 ?|tenths of )?mm(/day)?|in|inch|inches|cm)(?![a-z])"


def read_rain(table: pd.DataFrame, temperature_unit: str, options: StationOptions, log: Log) -> np.ndarray | None:
    """In mm, for each row. A trace counts as none."""
    if options.pr_column:
        found = [columns.named(table, options.pr_column, "--pr-column", log)]
    else:
        found = [name for name in table.columns if columns.is_precipitation(name) and (table[name] != "").any()]
        found = [name for name in found if "rain" not in name] or found  # the rain alone lacks the snow
    if len(found) > 1:
        raise log.error(f"{columns.listed(found)} could each be the precipitation. Choose one with --pr-column.")
    if not found:
        return None
    name = found[0]
    values = measured(
        table.assign(**{name: table[name].replace(r"(?i)^t(race)?$", "0", regex=True)}), name, options, log
    )
    stated = re.search(_UNIT, columns.full_name(table, name).replace("_", " ").replace(" in mm", " mm"))
    if not (label := options.pr_units or (stated and stated[0])):
        label = _GOES_WITH.get(temperature_unit, "mm")
        log.note(
            f"{name!r} has no unit, and was read as {label}, to go with the temperatures. --pr-units overrides this."
        )
    return values * precipitation.settled(label, values, log.source, "Give --pr-units")


def on_days(weather: xr.Dataset, times: np.ndarray, rain: np.ndarray, max_gap_days: int, log: Log) -> xr.Variable:
    by_day = pd.Series(rain).groupby(times // DAY)
    if (clashes := by_day.max() - by_day.min() > 1e-6).any():
        day = np.datetime64(int(clashes.idxmax()), "D")
        raise log.error(f"two rows give different precipitation for {day}. Keep one row for each day.")
    days = weather["time"].values.astype("datetime64[D]").astype(int)
    values = by_day.mean().reindex(days).to_numpy(np.float32, copy=True)[:, None]
    for what, count in precipitation.mend(values, max_gap_days).items():
        log.note(f"{counted(count, what)}.")
    return xr.Variable("time", values[:, 0], {"units": "mm"})
