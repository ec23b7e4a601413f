"""From temperature files to annual.nc."""

import resource
import shutil
import sys
import time
from datetime import timedelta
from pathlib import Path

import dask

from redtop.errors import warn
from redtop.export.netcdf import provenance, write_netcdf
from redtop.export.text import write_text
from redtop.files import atomic
from redtop.formats.patterns import find_files
from redtop.indices import Indices, chosen
from redtop.maps.model import choose_years
from redtop.maps.run import Run
from redtop.phenology.kernel.tables import tabulate
from redtop.phenology.parameters import Parameters
from redtop.settings import Settings
from redtop.space.settings import Region
from redtop.weather.grids.catalogue import cells_of, open_files
from redtop.weather.settings import Reading
from redtop.weather.source import Weather

# Around the region, so that the coarsest climate model covers its edge.
_MARGIN_DEGREES = 4


class Job(Settings):
    """All that decides what one annual.nc holds."""

    tmin: list[str]
    tmax: list[str]
    names: dict[str, str] = {}  # noqa: RUF012 (pydantic copies defaults)
    """The run's `gcm` and `scenario`, if it has them."""
    reading: Reading = Reading()
    region: Region | None = None
    years: tuple[int, int] | None = None
    model: Parameters = Parameters()
    winter_survival: bool = False
    indices: Indices = ()
    grid_of: dict[str, str] | None = None
    """The `names` of another run, onto whose grid the temperatures are moved."""

    def plan(self, annual: Path) -> Run:
        """Check the parameters and the files, before any heavy work."""
        tabulate(self.model)
        weather = self._weather()
        years = choose_years(weather.days, self.years, self.model, weather.source)
        indices = chosen([*self.indices, *["winter_survival"] * self.winter_survival, "mean_temperature"])
        return Run(weather, years, self.model, indices, annual.with_name(f".{annual.name}.pieces"))

    def _weather(self) -> Weather:
        def files(names: dict[str, str]) -> tuple[list[str], list[str]]:
            return find_files(self.tmin, **names), find_files(self.tmax, **names)

        region = self.region.widened(_MARGIN_DEGREES) if self.region and self.grid_of else self.region
        weather = open_files(*files(self.names), self.reading, region, self.names.get("gcm"))
        if not self.grid_of:
            return weather
        from redtop.weather.grids.regridding import Regridded  # scipy is slow to load

        weather.warnings = [message for message in weather.warnings if message not in weather.space.shortfall(region)]
        space = cells_of(*files(self.grid_of), self.reading, self.region)
        return Regridded(weather, space, " ".join(self.grid_of.values()))

    @property
    def label(self) -> str:
        return " ".join(self.names.values()) or "Growth rates"


def tile(job: Job, annual: Path, done: Path, tile: int, tiles: int, threads: int, scheduler: str | None = None) -> None:
    """Compute one share of the pieces that will be merged into `annual`."""
    job.plan(annual).compute(threads, scheduler, f"{job.label}, tile {tile + 1} of {tiles}", (tile, tiles))
    with atomic(done) as marker:
        marker.touch()


def annual(job: Job, annual: Path, threads: int, scheduler: str | None = None, usage: Path | None = None) -> None:
    """`usage` gets the time and memory taken. Snakemake cannot measure a job that the starter runs."""
    start, run = time.monotonic(), job.plan(annual)
    run.compute(threads, scheduler, job.label)
    data, warnings = run.result()
    data.attrs |= job.names | provenance(job.model, run.weather.files, warnings, run.weather.synthetic)
    with dask.config.set(scheduler="synchronous"):  # one piece in memory at a time
        write_netcdf(data, annual, "Mountain pine beetle growth rates by year")
    shutil.rmtree(run.folder, ignore_errors=True)
    for message in warnings:
        warn(f"{job.label}: {message}" if job.names else message)
    if usage:
        seconds, used = time.monotonic() - start, resource.getrusage(resource.RUSAGE_SELF)
        megabytes = used.ru_maxrss / 1024 ** (2 if sys.platform == "darwin" else 1)
        row = f"{seconds:.2f}\t{timedelta(seconds=int(seconds))}\t{megabytes:.0f}\t{used.ru_utime + used.ru_stime:.2f}"
        write_text(f"s\th:m:s\tmax_rss\tcpu_time\n{row}\n", usage)
