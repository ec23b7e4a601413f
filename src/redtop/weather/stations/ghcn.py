"""NOAA's GHCN-Daily: the fixed-width `.dly` file, and the quality flags that its CSV files carry too."""

import calendar
import re

import numpy as np
import pandas as pd

from redtop.weather.stations.log import Log

# A line holds one element for one month: 31 days of a value and three flags.
_LINE = re.compile(
    r"([A-Z]{2}[\w-]{9})([12]\d{3})(0[1-9]|1[0-2])([A-Z][\w*]{3})((?:[ \d-]{4}\d...){30}[ \d-]{4}\d.{0,3})"
)
_ELEMENTS = {"TMIN": "tmin", "TMAX": "tmax"}


def is_dly(text: str) -> bool:
    return bool(_LINE.fullmatch(text[:1000].lstrip().partition("\n")[0].rstrip()))


def dly_table(text: str, log: Log) -> pd.DataFrame:
    """The same table as NOAA's CSV file, with a row for each value."""
    rows, lines = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        if not (match := _LINE.fullmatch(line.rstrip())):
            raise log.error("the line is cut short or is not in the GHCN .dly layout. Download the file again.", number)
        station, year, month, element, days = match.groups()
        for day in range(calendar.monthrange(int(year), int(month))[1] if element in _ELEMENTS else 0):
            value, flag = days[8 * day : 8 * day + 5].strip(), days[8 * day + 6 : 8 * day + 7].strip()
            if value != "-9999":
                rows.append((station, f"{year}-{month}-{day + 1:02}", element, value, f",{flag},"))
                lines.append(number)
    if not rows:
        raise log.error("the station has no TMIN or TMAX values. Choose one that measures temperature.")
    long = pd.DataFrame(rows, index=lines, columns=["station", "date", "element", "value", "flags"], dtype=object)
    table = long[["station", "date"]].copy()
    for element, name in _ELEMENTS.items():
        table[name] = long["value"].where(long["element"] == element, "")
        table[f"{name}_attributes"] = long["flags"]
    table.attrs = {"units": dict.fromkeys(_ELEMENTS.values(), "0.1 degC")}
    return table


def failed_checks(table: pd.DataFrame, column: str) -> np.ndarray:
    """The second of the attributes is the quality flag, which is blank for a good value."""
    if (flags := table.get(f"{column}_attributes")) is None:
        return np.zeros(len(table), dtype=bool)
    return flags.str.match(r"[^,]*,[A-Z](,|$)").to_numpy(dtype=bool)
