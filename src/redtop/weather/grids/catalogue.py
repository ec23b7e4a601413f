"""From lists of files to checked weather. Only metadata and small samples are read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import xarray as xr

from redtop.errors import RedtopError
from redtop.formats.netcdf import open_raw, says_synthetic
from redtop.space.axes import Space, find_space
from redtop.space.settings import Region
from redtop.weather.grids.discovery import Role, find_temperature, find_time
from redtop.weather.grids.files import FileWeather
from redtop.weather.grids.mixtures import identity, refuse_mixture
from redtop.weather.grids.parts import Packing, Part
from redtop.weather.grids.samples import check_samples, sample
from redtop.weather.record import Record
from redtop.weather.settings import Reading
from redtop.weather.units import Labelled, settle_units


class _Found(NamedTuple):
    role: Role
    part: Part
    space: Space
    units: str | None


def open_files(
    tmin: Sequence[str], tmax: Sequence[str], reading: Reading, region: Region | None = None, gcm: str | None = None
) -> FileWeather:
    """A file may be in both lists: it then gives whichever extremes it holds."""
    lists: dict[Role, Sequence[str]] = {"tmin": tmin, "tmax": tmax}
    for role, paths in lists.items():
        if not any(_holds(path, role, reading) for path in paths):
            raise _other_extreme(paths[0], role)
    found, identities, synthetic = [], {}, reading.synthetic
    for path in dict.fromkeys([*tmin, *tmax]):
        with open_raw(path) as data:
            found += _describe(data, path, [role for role, paths in lists.items() if path in paths], reading, region)
            identities[path] = identity(path, data.attrs)
            synthetic |= says_synthetic(data.attrs)
    refuse_mixture(identities, gcm)
    first = found[0]
    for one in found:
        if not one.space.matches(first.space):
            raise RedtopError(
                f"{one.part.source}: its cells are not those of {first.part.source}. "
                "Use files on one grid, or set a `region` that all of them cover."
            )

    labelled = [Labelled(one.part.source, one.units, sample(one.part)) for one in found]
    units, warnings = settle_units(labelled, "correct `units`" if reading.units else "set `units`")
    found = [one._replace(part=replace(one.part, unit=unit)) for one, unit in zip(found, units, strict=True)]
    found.sort(key=lambda one: one.part.timeline.segments[0].day)
    lows, highs = ([one.part for one in found if one.role == role] for role in lists)
    record = Record.join(lows, highs)
    if first.space.cell is None and first.space.stations is None:
        warnings.append("The files hold one cell and do not say its size, so areas are nominal.")
    warnings += record.warnings()
    weather = FileWeather(record, first.space, reading.max_gap_days, list(identities), warnings, synthetic)
    check_samples(weather)
    return weather


def _holds(path: str, role: Role, reading: Reading) -> bool:
    with open_raw(path) as data:
        return find_temperature(data, find_time(data, reading, path)[0], role, reading, path) is not None


def _describe(data: xr.Dataset, path: str, roles: list[Role], reading: Reading, region: Region | None) -> list[_Found]:
    time, timeline = find_time(data, reading, path)
    names = {role: name for role in roles if (name := find_temperature(data, time, role, reading, path))}
    if not names:
        raise _other_extreme(path, roles[0])
    if len(set(names.values())) < len(names) and timeline.steps_per_day == 1:
        raise RedtopError(
            f"{path}: has only one daily temperature, {names['tmin']!r}, and the model needs the minimum and the "
            "maximum. Give files for each, or hourly temperatures."
        )
    found = []
    for role, name in names.items():
        variable = data.variables[name]
        space = find_space(data, name, [str(dim) for dim in variable.dims if dim != time], reading.hints, region, path)
        axes = {time: "time", space.dims[0]: "row", space.dims[1]: "column"}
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
        )
        found.append(_Found(role, part, space, reading.units or str(variable.attrs.get("units", "")) or None))
    return found


def _other_extreme(path: str, role: Role) -> RedtopError:
    wanted, held = ("Tmin", "Tmax") if role == "tmin" else ("Tmax", "Tmin")
    return RedtopError(
        f"{path}: holds {held} only, and is given for {wanted}. If `tmin` and `tmax` are swapped, change them round; "
        f"otherwise add the files with {wanted}."
    )
