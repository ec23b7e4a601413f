"""Points with a height, and the tables that list them."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from redtop.errors import RedtopError
from redtop.formats.numerals import numbers
from redtop.formats.tables import read_table, refuse_cells
from redtop.space.settings import signed

KM_PER_DEGREE = 111.2
_COLUMNS = {
    "name": r"name|(station|site|plot|place)([ _]?(id|name|code))?|id",
    "lat": r"lat(itude)?\b.*",
    "lon": r"(lon|long|lng|longitude)\b.*",
    "elevation": r"(elev|elevation|alt|altitude)(\b|_).*",
}
_LIMITS = {"lat": (-90, 90), "lon": (-180, 360), "elevation": (-500, 9000)}


class Places(NamedTuple):
    lat: np.ndarray
    lon: np.ndarray
    elevation: np.ndarray
    """Metres; NaN where it is not known."""

    def take(self, chosen: np.ndarray | slice) -> "Places":
        return Places(*(values[chosen] for values in self))


def nearest(stations: Places, places: Places, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Distances in km and indices, shaped (place, neighbour)."""
    return KDTree(_points(stations)).query(_points(places), list(range(1, min(count, len(stations.lat)) + 1)))


def _points(places: Places) -> np.ndarray:
    lat, lon = np.radians(places.lat), np.radians(places.lon)
    return 6371 * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def place_columns(table: pd.DataFrame) -> dict[str, list[str]]:
    """Those that may hold each of name, lat, lon and elevation."""
    found = {key: [name for name in table.columns if re.fullmatch(pattern, name)] for key, pattern in _COLUMNS.items()}
    return found | {"name": ["name"] if "name" in table else found["name"][:1]}


def read_places(path: str) -> pd.DataFrame:
    """`positions` by name, in the table's order."""
    table = read_table(path)
    if not (found := place_columns(table))["name"]:
        raise _one_each(table, path)
    names = table[found["name"][0]]
    refuse_cells(table, path, names == "", found["name"][0], "is no name. Give each row one.")
    refuse_cells(table, path, names.duplicated(), found["name"][0], "occurs twice. Give each row a name of its own.")
    return positions(table, path).set_axis(names.to_numpy(str))


def _one_each(table: pd.DataFrame, path: str) -> RedtopError:
    columns = ", ".join(table.columns)
    return RedtopError(
        f"{path}: give one column each for name, lat, lon and elevation. The columns are: {columns:.300}."
    )


def positions(table: pd.DataFrame, path: str) -> pd.DataFrame:
    """`lat`, `lon` and `elevation` in metres, by line. What is empty or absent is NaN."""
    found, places = place_columns(table), pd.DataFrame(np.nan, table.index, list(_LIMITS))
    if any(len(names) > 1 for names in found.values()):
        raise _one_each(table, path)
    for key, (low, high) in _LIMITS.items():
        for column in found[key]:
            values = numbers(table, column, path, thousands=key == "elevation")
            if re.search(r"(\b|_)(ft|feet)\b", f"{column} {table.attrs['units'][column]}"):
                values = values * 0.3048
            cure = (
                "For feet, call the column `elevation (ft)`."
                if key == "elevation"
                else "Give degrees; see that lat and lon are not exchanged."
            )
            refuse_cells(table, path, (values < low) | (values > high), column, f"is not from {low} to {high}. {cure}")
            places[key] = values
    return places.assign(lon=signed(places["lon"]))
