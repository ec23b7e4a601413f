"""Writing the clean daily temperatures that the model sees."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np

from redtop.errors import RedtopError, warn
from redtop.export.netcdf import add_temperature, provenance, write_netcdf
from redtop.files import atomic
from redtop.indices import load
from redtop.indices.computing import days_needed
from redtop.maps.run import LARGE_GB
from redtop.progress import progress
from redtop.space.geometry import ELEVATION, space_dims
from redtop.steps.job import Job
from redtop.weather.pieces import cut
from redtop.weather.repairs import new_totals, refuse_swapped, repair_warnings
from redtop.weather.source import Windows


def weather(job: Job, path: Path) -> None:
    run = job.plan(path, each_cell=True)
    source, totals = run.weather, new_totals()
    days = (
        days_needed(load(run.indices), source.days, run.years, run.parameters)
        if job.years
        else range(source.days.count)
    )
    tiles = list(dict.fromkeys(piece.tile for piece in cut(source.grain, run.years)))
    _mind_the_size(8 * len(days) * sum(tile.cells for tile in tiles), path)

    calendar = source.days.calendar.replace("standard", "proleptic_gregorian")
    units = {"standard_name": "time", "units": "days since 1970-01-01", "calendar": calendar}
    axes = source.space.coordinates().assign_coords(time=("time", source.days.first + np.array(days), units))
    dims = space_dims(axes)
    if run.terrain and not np.isnan(run.terrain.elevation).all():
        axes["elevation"] = (dims, run.terrain.elevation.reshape([axes.sizes[dim] for dim in dims]), ELEVATION)
    axes.attrs = provenance(job.model, source.files, source.warnings, source.synthetic, job.what_if)
    with atomic(path) as partial, progress("Weather", len(tiles)) as advance:
        write_netcdf(axes, partial, "Daily minimum and maximum air temperatures")
        with netCDF4.Dataset(partial, "a") as file:
            chunks = (365, *tiles[0].shape[-len(dims) :])
            stored = [add_temperature(file, extreme, dims, "f4", chunks, "zlib") for extreme in ("minimum", "maximum")]
            for tile in tiles:
                box = [slice(side.start, side.stop) for side in tile[-len(dims) :]]
                with source.open(tile) as read:
                    reader = Windows(source, tile, read)
                    for first in range(0, len(days), 365):
                        year = days[first : first + 365]
                        held, *extremes = reader.window(year)
                        for variable, values in zip(stored, extremes, strict=True):
                            own = values[year.start - (held.first - source.days.first) :][: len(year)]
                            variable[first : first + len(year), *box] = own.reshape(-1, *tile.shape[-len(dims) :])
                totals += reader.tally[days.start : days.stop].sum(axis=0)
                advance(1)
            refuse_swapped(totals, source.source)
    for message in (*source.warnings, *repair_warnings(totals)):
        warn(message)


def _mind_the_size(size: int, path: Path) -> None:
    about = f"{path}: will hold {size / 1e9:,.1f} GB before compression"
    cure = "A smaller `region`, fewer `years` or `places` take less."
    if size / 2 > shutil.disk_usage(next(filter(Path.exists, path.absolute().parents))).free:
        raise RedtopError(f"{about}, and the disk has no room for that. {cure}")
    if size > LARGE_GB * 1e9:
        warn(f"{about}. {cure}")
