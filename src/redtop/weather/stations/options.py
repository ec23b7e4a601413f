"""What the user can say about a station file that the file itself leaves open."""

from typing import Literal

from pydantic import Field

from redtop.settings import Settings

DateOrder = Literal["ymd", "mdy", "dmy"]


class StationOptions(Settings):
    """The keyword arguments of `read_station`. Each is also an option of `redtop site`."""

    station: str | None = None
    units: str | None = None
    date_order: DateOrder | None = None
    date_column: str | None = None
    tmin_column: str | None = None
    tmax_column: str | None = None
    temperature_column: str | None = None
    precipitation: bool = False
    pr_column: str | None = None
    pr_units: str | None = None
    missing: tuple[float, ...] = ()
    encoding: str | None = None
    max_gap_days: int = Field(3, ge=0, le=60)
    keep_suspect: bool = False
    utc_offset: float | None = Field(None, ge=-12, le=14)
    midnight: Literal["starts", "ends"] | None = None
