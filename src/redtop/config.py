"""The workflow's configuration."""

from pathlib import Path
from typing import Annotated

import yaml
from pydantic import Field, field_validator

from redtop.climate.download.settings import Download
from redtop.climate.settings import Climate, Region
from redtop.grid.settings import Summaries
from redtop.outbreak.settings import Outbreak
from redtop.outputs.settings import Figures
from redtop.phenology.parameters import Parameters
from redtop.settings import Settings

Year = Annotated[int, Field(ge=2, le=9998)]


class Compute(Settings):
    """Where the model runs. These settings never change a result."""

    scheduler: str | None = None
    """Address of a dask.distributed scheduler, such as `tcp://head:8786`. Without it, local threads do the work."""
    tiles: int = Field(1, ge=1, le=1000)
    """Number of workflow jobs into which each run is split."""


class Config(Settings):
    """Relative paths start from the working directory."""

    output: str = Field("results", min_length=1)
    """Folder of the results."""
    climate: Climate
    years: tuple[Year, Year] | None = None
    """First and last year of emergence. Without it, all that the data allow."""
    region: Region | None = None
    elevation: str | None = None
    """Elevation in metres: NetCDF or GeoTIFF, on any grid."""
    hosts: str | None = None
    """Where host pines grow: a raster or polygons. Without it, every cell counts."""
    zones: str | None = None
    """Polygons, such as national forests, that each get rows in `summaries/zones.csv`."""
    zone_name: str | None = None
    """The attribute of `zones` that holds their names."""
    winter_survival: bool = False
    """Also compute the share of larvae that survives winter."""
    model: Parameters = Parameters()
    outbreak: Outbreak = Outbreak()
    summaries: Summaries = Summaries()
    figures: Figures = Figures()
    download: Download = Download()
    compute: Compute = Compute()

    @field_validator("years")
    @classmethod
    def _years_in_order(cls, years: tuple[int, int] | None) -> tuple[int, int] | None:
        if years and years[0] > years[1]:
            raise ValueError(f"the first year ({years[0]}) must not be after the last ({years[1]})")
        return years


def load_config(path: str | Path) -> Config:
    return Config.checked(yaml.safe_load(Path(path).read_text()), str(path))


def load_parameters(path: str | Path | None) -> Parameters:
    """The `model` block of a configuration, or of a file that holds nothing else; the defaults without a file."""
    if path is None:
        return Parameters()
    return Parameters.checked(yaml.safe_load(Path(path).read_text()).get("model") or {}, f"{path}: model")
