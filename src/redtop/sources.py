"""Where a configuration's inputs are: in the user's files, in downloads, or made up for the demo."""

import glob
from contextlib import suppress
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from redtop.config import Config
from redtop.errors import RedtopError
from redtop.files import STATES
from redtop.formats.patterns import absence, find_files, native, split_layer, without_sidecars
from redtop.settings import listed
from redtop.weather.download.plan import Request, elevation_request, temperature_requests

EXTREMES = ("tmin", "tmax")


class Sources:
    def __init__(self, config: Config) -> None:
        self._config, self._source = config, config.climate.source
        self.runs = list(product(config.climate.gcms, config.climate.scenarios))
        self.demo_weather = str(Path(config.output, "inputs", "{gcm}", "{scenario}", "synthetic_weather.nc"))
        self.demo_terrain = str(Path(config.output, "inputs", "synthetic_terrain.nc"))

        tiles = [path for given in listed(config.elevation) if given for path in _existing(given, "elevation")]
        self.elevation: str | list[str] | None = tiles if tiles[1:] else next(iter(tiles), None)
        self.hosts = [path for given in config.hosts for path in _existing(given, "hosts")]
        zones = _existing(config.zones, "zones") if config.zones else []
        if zones[1:]:
            raise RedtopError(f"{config.zones}: matches {len(zones)} files. Give `zones` one.")
        self.zones = next(iter(zones), None)
        requests = [one for run in self.runs for extreme in EXTREMES for one in self._requests(extreme, *run)]
        if self._source == "demo":
            self.elevation, self.hosts = self.elevation or self.demo_terrain, self.hosts or [self.demo_terrain]
            self.zones = self.zones or STATES
        elif self._source and not self.elevation:
            requests.append(elevation_request(config.download.folder))
            self.elevation = requests[-1].path
        self.downloads = {request.path: request for request in requests}

    def files(self, gcm: str, scenario: str) -> list[str]:
        """The run's temperature files. Those that the workflow makes need not exist yet."""
        if self._source == "demo":
            return [self.demo_weather.format(gcm=gcm, scenario=scenario)]
        if self._source:
            return [request.path for extreme in EXTREMES for request in self._requests(extreme, gcm, scenario)]
        return find_files([*self._config.climate.tmin, *self._config.climate.tmax], gcm=gcm, scenario=scenario)

    def job(self, gcm: str, scenario: str) -> dict[str, Any]:
        """The fields of `steps.model.Job` for one run, spelt as in release 0.1.0 so that its results are kept."""
        config = self._config
        others = [name for name in config.indices if name != "winter_survival"]
        grid_of = {} if (gcm, scenario) not in self._on_other_grids else {"grid_of": _names(*self.runs[0])}
        return (
            {
                **{extreme: self._patterns(extreme, gcm, scenario) for extreme in EXTREMES},
                "names": _names(gcm, scenario),
                "reading": config.climate.reading,
                "region": config.region,
                "years": config.years,
                "model": config.model,
                "winter_survival": config.winter_survival or "winter_survival" in config.indices,
            }
            | ({"indices": others} if others else {})
            | grid_of
        )

    @cached_property
    def _on_other_grids(self) -> set[tuple[str, str]]:
        """The runs whose cells are not those of the first. Files that cannot be read are left for the check."""
        climate, region = self._config.climate, self._config.region
        if self._source or len(self.runs) == 1:
            return set()
        files = {}
        for run in self.runs:
            with suppress(RedtopError):
                files[run] = find_files(climate.tmin, **_names(*run)), find_files(climate.tmax, **_names(*run))
        axes = {run: _axes(lows[0]) for run, (lows, _) in files.items()}
        first, others = self.runs[0], set()
        for run in files if first in files else ():
            if axes[run] == axes[first]:
                continue
            from redtop.weather.grids.catalogue import cells_of  # Snakemake would load all the libraries for this

            with suppress(RedtopError, OSError):
                wanted = cells_of(*files[first], climate.reading, region)
                others.add(run)  # it stays one if it is too coarse to have a cell in the region
                if cells_of(*files[run], climate.reading, region).matches(wanted):
                    others.remove(run)
        return others

    def _patterns(self, extreme: str, gcm: str, scenario: str) -> list[str]:
        if self._source == "demo":
            return [self.demo_weather]
        if self._source:  # a pattern for each year, to keep the command short
            stems = (request.path[: -len("0101_20001231.nc")] for request in self._requests(extreme, gcm, scenario))
            return [glob.escape(stem) + "????_*.nc" for stem in dict.fromkeys(stems)]
        return list(getattr(self._config.climate, extreme))

    def _requests(self, extreme: str, gcm: str, scenario: str) -> list[Request]:
        config = self._config
        if self._source in (None, "demo") or not (config.years and config.region):
            return []
        return [
            request
            for year in range(config.years[0] - 1, config.years[1] + 1)
            for request in temperature_requests(
                str(self._source), extreme, gcm, scenario, year, config.region, config.download.folder
            )
        ]


def _names(gcm: str, scenario: str) -> dict[str, str]:
    return {"gcm": gcm, "scenario": scenario}


def _axes(path: str) -> object:
    """Something that is quick to get, and equal only for files on one grid."""
    import netCDF4

    with suppress(OSError, RuntimeError), netCDF4.Dataset(path) as data:
        data.set_auto_maskandscale(False)
        axes = [one for name, one in data.variables.items() if one.dimensions == (name,) and one.dtype != str]
        values = {one.name: one[:].tobytes() for one in axes if " since " not in str(getattr(one, "units", ""))}
        mappings = [repr(one.__dict__) for one in data.variables.values() if "grid_mapping_name" in one.ncattrs()]
        if len(values) > 1:
            return values, mappings
    return path


def _existing(given: str, key: str) -> list[str]:
    """The files that a path or pattern names, each with its layer if it has one."""
    file, layer = split_layer(path := native(given))
    if Path(file).exists():
        return [f"{file}|layername={layer}" if layer else file]
    if matches := sorted(glob.glob(path, recursive=True)):  # noqa: PTH207
        return without_sidecars(matches)
    raise RedtopError(f"{path}: no such file. {absence(path, f'Correct `{key}`.')}")
