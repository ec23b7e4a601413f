"""How years and cells are summarised."""

from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from redtop.settings import Settings, added


class Summaries(Settings):
    """Periods and elevation bands."""

    period_years: int = Field(10, ge=1, le=1000)
    """Length of a period. Periods are counted from the first year, and a shorter last one is kept."""
    min_year_share: float = Field(0.8, gt=0, le=1)
    """Share of a period's years that a cell must have. With fewer, the cell is missing in that period."""
    min_growth: float = added(0.05, gt=0, le=1)
    """The least that a year counts as in `r_life_cycle_geomean`, since one failed year does not end a population."""
    band_edges: tuple[Annotated[int, Field(ge=0, le=9000)], ...] = Field(
        (1000, 2000, 3000), min_length=1, max_length=11
    )
    """Elevations in metres that divide the bands of `summaries/elevation.csv`."""
    bin_width: int = Field(100, ge=10, le=5000)
    """Height in metres of the bins among which the optimal elevation is chosen."""
    min_host_cells: int = Field(10, ge=1)
    """Host cells with data that a bin needs to be chosen."""

    @field_validator("band_edges")
    @classmethod
    def _ascending(cls, edges: tuple[int, ...]) -> tuple[int, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("each edge must be higher than the one before")
        return edges
