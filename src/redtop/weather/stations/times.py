"""The moment that each row of a table stands for."""

import re

import numpy as np
import pandas as pd

from redtop.formats.numerals import numbers
from redtop.weather.stations.columns import listed, named, time_columns
from redtop.weather.stations.dates import FIRST_YEAR, LAST_YEAR, MONTHLY, calendar_days, read_dates, with_century
from redtop.weather.stations.log import Log
from redtop.weather.stations.options import StationOptions

DAY = 86_400

_CLOCK_START = re.compile(r"[T\s,_]\s*(?=\d\d?:\d\d|\d\d?\s*[ap]\.?m\b)", re.IGNORECASE)
_CLOCK = re.compile(
    r"(\d\d?)(?::?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?\s?m\.?)?\s*"
    r"(?:z|utc|gmt|([a-z]{1,2}[sd]t|cet))?\s*(?:([-+])(\d\d?):?(\d\d)?)?"
)
_DATE_LIKE = r"\d{1,4}[-/.]\w{1,3}[-/.]\d{2,4}\b"


def date_columns(table: pd.DataFrame, options: StationOptions, log: Log) -> dict[str, str]:
    """The columns that give the time: a date or its parts, and perhaps a time of day."""
    found = time_columns(table)
    parts = found.keys() >= {"year", "month", "day"} or found.keys() >= {"year", "day_of_year"}
    if options.date_column:
        found["date"] = named(table, options.date_column, "--date-column", log)
    elif "date" not in found or found["date"] in (found.get("day"), found.get("clock")):
        dated = [name for name in table.columns if table[name].iloc[:50].str.match(_DATE_LIKE).mean() > 0.5]
        if len(dated) > 1:
            raise log.error(f"{listed(dated)} could each be the date. Choose one with --date-column.")
        if dated:
            found["date"] = dated[0]
        elif parts or "year" in found:
            found.pop("date", None)
    if "date" in found:
        clock = {part: found[part] for part in ("clock", "hour", "minute") if part in found}
        return {part: name for part, name in clock.items() if name != found["date"]} | {"date": found["date"]}
    if parts or found.keys() >= {"year", "day"}:
        return found
    if found.keys() >= {"year", "month"}:
        raise log.error(MONTHLY)
    raise log.error(
        "no date was found. Name its column with --date-column, or give columns year, month and day. "
        f"The columns are: {listed(table.columns)}."
    )


def read_times(table: pd.DataFrame, columns: dict[str, str], options: StationOptions, log: Log) -> np.ndarray:
    """Local time, in seconds since 1970."""
    clocks = pd.Series("", table.index, dtype=object)
    if "date" in columns:
        stamps = pd.DataFrame(map(_date_and_clock, table[columns["date"]]), table.index, dtype=object)
        days, clocks = read_dates(stamps[0], options.date_order, log), stamps[1]
    else:
        days = _from_parts(table, columns, log)
    if not (clocks != "").any() or clocks.nunique() == 1:
        if "clock" in columns:
            clocks = table[columns["clock"]]
        elif "hour" in columns:
            hours = table[columns["hour"]].str.removesuffix(".0")
            clocks = hours + ":" + table[columns["minute"]].str.zfill(2) if "minute" in columns else hours
    return days.astype(np.int64) * DAY + _seconds(clocks, len(np.unique(days)) * 1.5 > len(days), log)


def _date_and_clock(stamp: str) -> tuple[str, str]:
    if split := _CLOCK_START.search(stamp[:100]):
        return stamp[: split.start()], stamp[split.end() :]
    if compact := re.fullmatch(r"(\d{8})(?:\.0|[T ]?(\d\d(?:\d\d){0,2}Z?))", stamp):
        return compact[1], compact[2] or ""
    if serial := re.fullmatch(r"(\d{4,5})[.,](\d+)", stamp):
        minutes = round(float(f"0.{serial[2]}") * 1440)
        return serial[1], f"{minutes // 60}:{minutes % 60:02}"
    return stamp, ""


def _seconds(clocks: pd.Series, daily: bool, log: Log) -> np.ndarray:
    """Since midnight. Where the offset from UTC changes, all times go to the smallest: standard time."""
    if daily:  # the hour at which the observer came does not matter
        return np.zeros(len(clocks), dtype=np.int64)
    codes, texts = pd.factorize(clocks)
    # Loggers write 0, 100, ... 2300 for hours and minutes.
    width = 4 if all(map(str.isdigit, texts)) and max(map(len, texts)) > 2 else 1
    times = [_clock(text.lower().zfill(width)) for text in texts]
    if None in times:
        at = times.index(None)
        raise log.error(
            f"{texts[at]!r:.60} is not a time of day. Write it as 14:30.", clocks.index[np.argmax(codes == at)]
        )
    seconds, offsets = np.array(times).T
    return (seconds - offsets + offsets.min())[codes]


def _clock(text: str) -> tuple[int, int] | None:
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    half, zone, sign, offset_hours, offset_minutes = match.groups()[3:]
    if minute > 59 or second > 60 or hour > (12 if half else 24):
        return None
    if half:
        hour = hour % 12 + 12 * (half == "p")
    offset = (int(offset_hours or 0) * 3600 + int(offset_minutes or 0) * 60) * (-1 if sign == "-" else 1)
    summer = not sign and bool(zone) and (zone.endswith("dt") or zone == "cest")
    return hour * 3600 + minute * 60 + second, offset + 3600 * summer


def _from_parts(table: pd.DataFrame, columns: dict[str, str], log: Log) -> np.ndarray:
    def whole(part: str) -> np.ndarray:
        values = numbers(table, columns[part], log.source, thousands=False)
        return np.where((values == np.round(values)) & (np.abs(values) < 10_000), values, -1).astype(np.int64)

    year = with_century(whole("year"))
    if columns.keys() >= {"month", "day"}:  # as text, so that a month may be a name
        month, day_of_month = (table[columns[part]].str.removesuffix(".0") for part in ("month", "day"))
        return read_dates(pd.Series(year, table.index).astype(str) + "-" + month + "-" + day_of_month, "ymd", log)
    part = "day_of_year" if "day_of_year" in columns else "day"
    day = whole(part)
    new_year = calendar_days(year, np.ones_like(year), np.ones_like(year))
    days = new_year + (day - 1).astype("timedelta64[D]")
    if (wrong := days.astype("datetime64[Y]") != new_year.astype("datetime64[Y]")).any():
        row = table.iloc[wrong.argmax()]
        raise log.error(
            f"day {row[columns[part]]!r:.20} of the year {row[columns['year']]!r:.20} is not a date between "
            f"{FIRST_YEAR} and {LAST_YEAR}. Correct it.",
            table.index[wrong.argmax()],
        )
    return days
