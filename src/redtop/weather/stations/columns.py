"""Which column is which, from the names that producers and people give them."""

import re
import unicodedata
from collections.abc import Iterable

import pandas as pd

from redtop.weather.stations.log import Log
from redtop.weather.stations.options import StationOptions
from redtop.weather.units import parse_unit

_TEMPERATURE = r"(air)?(t|ta|tas|tc|tair|temp|temperature|temperatur|temperatura)"
_EXTREMES = {"tmin": r"(min|mini|minim[a-z]+|low|lowest|mn)", "tmax": r"(max|maxi|maxim[a-z]+|high|highest|mx)"}
_SHORT = {"tmin": {"tn", "tnk", "tmmn"}, "tmax": {"tx", "txk", "tmmx"}}
_FILLER = re.compile(r"air|daily|obs|observed|m|in|deg|degrees?|(deg)?[cfk]|celsius|fahrenheit|kelvin|tenths|of")
_NOT_AIR = re.compile(
    r"flags?|attributes|q[acf]?|quality|code|source|time|date|std|sd|anom[a-z]*|normal|record|days|"
    r"soil|water|dew[a-z]*|wet[a-z]*|grass|ground|apparent|panel|batt[a-z]*"
)
# Names without their brackets, spaces and signs. The earlier pattern wins.
_PATTERNS = {
    "date": (
        r"(local|obs|observation|mess|sample)?(date|datum|fecha|data)(time|heure)?(local|lst|utc|gmt|[a-z][sd]t)?",
        r"time?stamp(start)?|datetime.*|yyyymmdd.*|valid(time)?|dates",
        r"time|day|dt",
    ),
    "clock": (r"(local|obs)?(time|zeit|uhrzeit|heure|hora)(lst|utc|gmt|local|[a-z][sd]t)?|hhmm",),
    "year": (r"year|yr|yyyy|yy|annee|jahr|ano",),
    "month": (r"month|mon|mo|mm|mois|monat|mes",),
    "day": (r"day|dy|dd|da|dayofmonth|jour|tag|dia",),
    "day_of_year": (r"yday|doy|dayofyear|jday|jd|julian|julianday|juliandate",),
    "hour": (r"hour|hr|hh",),
    "minute": (r"minute|minutes|mi",),
}
_STATION = (
    r"(station|stn|site|climate|logger|sensor|plot)s?(id|code|no|number)|station|stn|site|logger|plot",
    r"(station|site)?name|location|id",
)


def words(name: str) -> list[str]:
    """Runs of letters, without accents. A degree sign parts words in whichever code page it was saved."""
    plain = unicodedata.normalize("NFKD", name.replace("º", " ").lower()).lower()
    return re.findall("[a-z]+", re.sub("[\u0300-\u036f]", "", plain))


def _key(name: str) -> str:
    return "".join(words(re.sub(r"\(.*\)|\[.*\]", "", name)))


def _matching(names: Iterable[str], patterns: tuple[str, ...]) -> list[str]:
    return [name for pattern in patterns for name in names if re.fullmatch(pattern, _key(name))]


def _kind(name: str) -> str | None:
    """`tmin`, `tmax` or `temperature`, if the name says so."""
    parts = [word for word in words(name) if not _FILLER.fullmatch(word)]
    if any(map(_NOT_AIR.fullmatch, parts)):
        return None
    thermal = any(re.fullmatch(f"{_TEMPERATURE}(avg|mean|obs)?[cf]?", word) for word in parts)
    for kind, extreme in _EXTREMES.items():
        joined = rf"({_TEMPERATURE}{extreme}|{extreme}{_TEMPERATURE})(deg)?[cfk]?"
        if any(word in _SHORT[kind] or re.fullmatch(joined, word) for word in parts):
            return kind
        if (thermal or len(parts) == 1) and any(re.fullmatch(extreme, word) for word in parts):
            return kind
    return "temperature" if thermal else None


def is_known(name: str) -> bool:
    name = name[:200]
    return bool(_kind(name)) or any(_matching([name], patterns) for patterns in _PATTERNS.values())


def named(table: pd.DataFrame, wanted: str, option: str, log: Log) -> str:
    """The column that an option names: in full, or by a part that no other name has."""
    part = " ".join(wanted.lower().split())
    found = [part] if part in table else [name for name in table.columns if part in name]
    if len(found) != 1:
        raise log.error(f"{option} {wanted!r} does not name one column. The columns are: {listed(table.columns)}.")
    return found[0]


def listed(names: Iterable[str]) -> str:
    every = [f"{name!r:.80}" for name in names]
    return ", ".join(every[:12]) + f" and {len(every) - 12:,} more" * (len(every) > 12)


def time_columns(table: pd.DataFrame) -> dict[str, str]:
    """For each part of a date or time that has a column, its name."""
    return {part: found[0] for part, patterns in _PATTERNS.items() if (found := _matching(table.columns, patterns))}


def temperature_columns(table: pd.DataFrame, daily: bool, options: StationOptions, log: Log) -> list[str]:
    """The minimum and the maximum; or one column of readings, where there are several a day."""

    def find(kind: str) -> str | None:
        option = f"--{kind}-column"
        if wanted := getattr(options, f"{kind}_column"):
            return named(table, wanted, option, log)
        found = [name for name in table.columns if _kind(f"{name} {table.attrs['units'].get(name, '')}") == kind]
        found = [name for name in found if (table[name] != "").any()] or found[:1]
        if len(found) > 1:
            raise log.error(f"{listed(found)} could each be the {kind} column. Choose one with {option}.")
        return found[0] if found else None

    extremes_named = options.tmin_column and options.tmax_column
    if not daily and not extremes_named and (readings := find("temperature")):
        return [readings]
    low, high = find("tmin"), find("tmax")
    if low and high:
        if low == high:
            raise log.error(f"{low!r} cannot be both Tmin and Tmax. Check --tmin-column and --tmax-column.")
        return [low, high]
    seen = f"The columns are: {listed(table.columns)}."
    if not daily:
        raise log.error(f"no column of air temperature was found. Name it with --temperature-column. {seen}")
    lacking = [kind for kind, name in (("tmin", low), ("tmax", high)) if not name]
    raise log.error(
        f"a table with one row a day needs the daily minimum and maximum, and no {' or '.join(lacking)} column was "
        f"found. If it is there, use {' and '.join(f'--{kind}-column' for kind in lacking)}. {seen}"
    )


def _plain(station: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", station).casefold().split()).rstrip(".")


def with_unit_in_name(table: pd.DataFrame) -> pd.DataFrame:
    """An iButton calls its readings `Value`, and gives their unit in each row."""
    units = table["unit"].unique() if {"unit", "value"} <= set(table.columns) else []
    if len(units) == 1 and (unit := parse_unit(units[0])):
        return table.rename(columns={"value": f"value (temperature, {unit.lower()})"})
    return table


def one_station(table: pd.DataFrame, station: str | None, log: Log) -> pd.DataFrame:
    """The rows of the station that is asked for, by its code or its name."""
    # A column such as `id` may just number the rows.
    columns = [name for name in _matching(table.columns, _STATION) if table[name].nunique() <= max(len(table) / 2, 1)]
    spellings = table[columns[0]].unique() if columns else []
    present = list({_plain(cell): cell for cell in spellings if cell}.values())
    if station is None:
        if len(present) > 1:
            raise log.error(f"the table holds {len(present):,} stations: {listed(present)}. Choose one with --station.")
        return table
    for name in columns:
        # A spreadsheet may name a station only in its first row.
        names = table[name].where(table[name] != "").ffill()
        if (chosen := names.isin([cell for cell in table[name].unique() if _plain(cell) == _plain(station)])).any():
            return one_station(table[chosen.to_numpy()], None, log)
    cure = f"It holds {listed(present)}." if present else "It has no column of stations, so leave out --station."
    raise log.error(f"there is no station {station!r} in the table. {cure}")
