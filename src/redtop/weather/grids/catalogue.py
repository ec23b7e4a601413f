"""From lists of files to checked weather. Only metadata and small samples are read."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import xarray as xr

from redtop.errors import RedtopError
from redtop.formats.netcdf import open_raw, says_synthetic
from redtop.formats.packing import UNLIMITED, Packing
from redtop.formats.patterns import RASTER_ENDINGS, without_sidecars
from redtop.space.axes import Space, find_space
from redtop.space.settings import Region
from redtop.weather.calendars import Timeline
from redtop.weather.grids.discovery import (
    Role,
    daily_mean,
    find_temperature,
    find_time,
    is_mean,
    one_temperature,
    other_extreme,
)
from redtop.weather.grids.files import FileWeather
from redtop.weather.grids.mixtures import identity, refuse_mixture
from redtop.weather.grids.parts import Found, Part
from redtop.weather.grids.samples import check_samples, sample
from redtop.weather.record import Record
from redtop.weather.settings import Reading
from redtop.weather.units import Labelled, settle_units, split_fraction

_UNITS_CURE = "`units` (for tenths, such as '0.1 degC'). If the unit changes within a file, convert it to one unit"


def open_files(
    tmin: Sequence[str], tmax: Sequence[str], reading: Reading, region: Region | None = None, gcm: str | None = None
) -> FileWeather:
    """A file may be in both lists: it then gives whichever extremes it holds."""
    lists: dict[Role, Sequence[str]] = {"tmin": tmin, "tmax": tmax}
    roles = _roles(tmin, tmax)
    for role in lists:
        if not any(_may_hold(path, role, reading) for path, own in roles.items() if role in own):
            raise other_extreme(lists[role][0], role)
    found = list(_describe(roles, reading, region))
    if lacking := [role for role in lists if not any(one.role == role for one in found)]:
        raise other_extreme(lists[lacking[0]][0], lacking[0])
    refuse_mixture({one.part.source: identity(one.part.source, one.attrs) for one in found}, gcm)
    first = found[0]
    for one in found:
        if not one.space.matches(first.space):
            raise RedtopError(
                f"{one.part.source}: its cells are not those of {first.part.source}. "
                "Use files on one grid, or set a `region` that all of them cover."
            )

    found, warnings = _with_units(found, reading)
    found.sort(key=lambda one: one.part.timeline.segments[0].day)
    lows, highs = ([one.part for one in found if one.role == role] for role in lists)
    record = Record.join(lows, highs)
    if first.space.cell is None and first.space.stations is None:
        warnings.append("The files hold one cell and do not say its size, so areas are nominal.")
    warnings += first.space.shortfall(region) + record.warnings()
    synthetic = reading.synthetic or any(says_synthetic(one.attrs) for one in found)
    weather = FileWeather(
        record, first.space, reading.max_gap_days, list(roles), warnings, synthetic, reading.keep_suspect
    )
    check_samples(weather)
    return weather


def cells_of(tmin: Sequence[str], tmax: Sequence[str], reading: Reading, region: Region | None) -> Space:
    """The cells that `open_files` would give, from the first file alone."""
    return next(_describe(_roles(tmin, tmax), reading, region)).space


def _roles(tmin: Sequence[str], tmax: Sequence[str]) -> dict[str, list[Role]]:
    lists: dict[Role, Sequence[str]] = {"tmin": tmin, "tmax": tmax}
    roles: dict[str, list[Role]] = {}
    for role, paths in lists.items():
        for path in dict.fromkeys(without_sidecars(paths)):
            roles.setdefault(path, []).append(role)
    return roles


def _is_raster(path: str) -> bool:
    return path.lower().endswith((*RASTER_ENDINGS, ".zip"))


def _may_hold(path: str, role: Role, reading: Reading) -> bool:
    if _is_raster(path):
        return True
    with open_raw(path) as data:
        return find_temperature(data, find_time(data, reading, path)[0], role, reading, path) is not None


def _describe(roles: dict[str, list[Role]], reading: Reading, region: Region | None) -> Iterator[Found]:
    rasters = {path: own for path, own in roles.items() if _is_raster(path)}
    for path, own in roles.items():
        if path not in rasters:
            yield from _describe_netcdf(path, own, reading, region)
    if rasters:
        from redtop.weather.grids.rasters import describe_rasters  # GDAL is slow to load

        yield from describe_rasters(rasters, reading, region)


def _describe_netcdf(path: str, roles: list[Role], reading: Reading, region: Region | None) -> list[Found]:
    with open_raw(path) as data:
        time, timeline = find_time(data, reading, path)
        names = {role: name for role in roles if (name := find_temperature(data, time, role, reading, path))}
        if not names:
            raise other_extreme(path, roles[0])
        if len(set(names.values())) < len(names) and timeline.steps_per_day == 1:
            raise one_temperature(path, names["tmin"])
        found = []
        for role, name in names.items():
            variable = data.variables[name]
            is_guess = timeline.steps_per_day == 1 and name != getattr(reading, f"{role}_variable")
            if is_guess and is_mean(name, variable, PurePath(path).name):
                raise daily_mean(path, name, role)
            part, space = describe_variable(data, name, time, timeline, reading, region, path)
            units = reading.units or str(variable.attrs.get("units", "")) or None
            found.append(Found(role, part, space, units, data.attrs))
    return found


def describe_variable(
    data: xr.Dataset, name: str, time: str, timeline: Timeline, reading: Reading, region: Region | None, path: str
) -> tuple[Part, Space]:
    variable = data.variables[name]
    dims = [str(dim) for dim in variable.dims if dim not in (time, "expver")]
    space = find_space(data, name, dims, reading.hints, region, path)
    axes = {time: "time", space.dims[0]: "row", space.dims[1]: "column", "expver": "version"}
    chunks = variable.encoding.get("preferred_chunks", {})
    part = Part(
        source=path,
        variable=name,
        axes=tuple(axes.get(str(dim)) for dim in variable.dims),
        timeline=timeline,
        rows=space.rows,
        columns=space.columns,
        packing=Packing.of(variable.attrs, variable.dtype),
        chunks=(chunks.get(time, 1), chunks.get(space.dims[0], 1), chunks.get(space.dims[1], 1)),
        versions=variable.sizes.get("expver", 1),
    )
    return part, space


def _with_units(found: list[Found], reading: Reading) -> tuple[list[Found], list[str]]:
    """The parts made to give °C, and any warnings."""
    parts, labelled, notes = [], [], []
    for one in found:
        fraction, label = split_fraction(one.units or "")
        packing = one.part.packing
        part = replace(
            one.part, packing=packing._replace(scale=packing.scale * fraction, offset=packing.offset * fraction)
        )
        values = sample(part)
        if not values.size and packing.valid != UNLIMITED:
            unlimited = replace(part, packing=part.packing._replace(valid=UNLIMITED))
            if (values := sample(unlimited)).size:
                part = unlimited
                notes.append(f"The valid range of {part.variable!r} holds none of its values, and was ignored.")
        # Tenths are whole numbers. Others were converted, and their label was not.
        if (
            fraction < 1
            and not reading.units
            and np.abs(values / fraction - np.rint(values / fraction)).max(initial=0) > 0.05
            and np.abs(values / fraction).max() < 60
        ):
            raise RedtopError(
                f"{part.source}: says {one.units!r}, but its values seem to be whole degrees already. "
                f"Set `units` to {label!r}, or else to {one.units!r}."
            )
        parts.append(part)
        labelled.append(Labelled(part.source, label or None, values))
    units, warnings = settle_units(labelled, f"{'correct' if reading.units else 'set'} {_UNITS_CURE}")
    found = [one._replace(part=replace(part, unit=unit)) for one, part, unit in zip(found, parts, units, strict=True)]
    return found, [*dict.fromkeys(notes), *warnings]
