"""Which pieces to ask the server for, and what to call them."""

import datetime
import math
from pathlib import Path
from typing import NamedTuple

from redtop.space.settings import Region
from redtop.weather.products import MACA_LAST_HISTORICAL_YEAR

# Servers commonly refuse replies of 500 MB, and a small piece loses little when it fails.
MAX_PIECE_BYTES = 100_000_000
CELLS_PER_DEGREE = 24
ELEVATION_PATH = "fileServer/MET/elev/metdata_elevationdata.nc"


class Request(NamedTuple):
    """One file to fetch. Without dates it is fetched whole."""

    path: str  # where it goes
    resource: str  # below the server's address
    query: dict[str, str]
    dates: tuple[datetime.date, datetime.date] | None = None


def elevation_request(folder: str) -> Request:
    return Request(str(Path(folder, Path(ELEVATION_PATH).name)), ELEVATION_PATH, {})


def temperature_requests(
    source: str, extreme: str, gcm: str, scenario: str, year: int, region: Region, folder: str
) -> list[Request]:
    """The pieces of one calendar year of `tmin` or `tmax`. Each region has a folder of its own."""
    dataset, variable = _dataset(source, extreme, gcm, scenario, year)
    box = {side: f"{degrees:.8g}" for side, degrees in region}
    cells = ((region.north - region.south) * CELLS_PER_DEGREE + 2) * (
        (region.east - region.west) * CELLS_PER_DEGREE + 2
    )
    new_year = datetime.date(year, 1, 1)
    days = (datetime.date(year + 1, 1, 1) - new_year).days
    count = math.ceil(days / max(MAX_PIECE_BYTES // (4 * cells), 1))
    requests = []
    for index in range(count):
        first = new_year + datetime.timedelta(days * index // count)
        last = new_year + datetime.timedelta(days * (index + 1) // count - 1)
        query = {"var": variable, **box, "horizStride": "1", "accept": "netcdf"}
        query |= {"time_start": f"{first}T00:00:00Z", "time_end": f"{last}T00:00:00Z"}
        path = Path(folder, "_".join([source, *box.values()]), f"{dataset}_{first:%Y%m%d}_{last:%Y%m%d}.nc")
        requests.append(Request(str(path), f"ncss/grid/agg_{dataset}.nc", query, (first, last)))
    return requests


def _dataset(source: str, extreme: str, gcm: str, scenario: str, year: int) -> tuple[str, str]:
    """The server's name of the dataset, and of its variable."""
    if source == "gridmet":
        short, word = ("tmmn", "minimum") if extreme == "tmin" else ("tmmx", "maximum")
        return f"met_{short}_1979_CurrentYear_CONUS", f"daily_{word}_temperature"
    member = "r6i1p1" if gcm == "CCSM4" else "r1i1p1"
    period = "historical_1950_2005" if year <= MACA_LAST_HISTORICAL_YEAR else f"{scenario}_2006_2099"
    return f"macav2metdata_tas{extreme[1:]}_{gcm}_{member}_{period}_CONUS_daily", "air_temperature"
