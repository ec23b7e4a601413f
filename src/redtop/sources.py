"""Where a configuration's inputs are: in the user's files, in downloads, or made up for the demo."""

import glob
from itertools import product
from pathlib import Path
from typing import Any

from redtop.config import Config
from redtop.errors import RedtopError
from redtop.files import STATES
from redtop.formats.patterns import find_files
from redtop.weather.download.plan import Request, elevation_request, temperature_requests

EXTREMES = ("tmin", "tmax")


class Sources:
    def __init__(self, config: Config) -> None:
        self._config, self._source = config, config.climate.source
        self.runs = list(product(config.climate.gcms, config.climate.scenarios))
        self.demo_weather = str(Path(config.output, "inputs", "{gcm}", "{scenario}", "synthetic_weather.nc"))
        self.demo_terrain = str(Path(config.output, "inputs", "synthetic_terrain.nc"))

        self.elevation = _existing(config.elevation, "elevation")
        self.hosts = [str(_existing(path, "hosts")) for path in config.hosts]
        self.zones = _existing(config.zones, "zones")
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
        return {
            **{extreme: self._patterns(extreme, gcm, scenario) for extreme in EXTREMES},
            "names": {"gcm": gcm, "scenario": scenario},
            "reading": config.climate.reading,
            "region": config.region,
            "years": config.years,
            "model": config.model,
            "winter_survival": config.winter_survival or "winter_survival" in config.indices,
        } | ({"indices": others} if others else {})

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


def _existing(path: str | None, key: str) -> str | None:
    if path and not Path(path).expanduser().exists():
        raise RedtopError(f"{path}: no such file. Correct `{key}`. Relative paths start from {Path.cwd()}.")
    return str(Path(path).expanduser()) if path else None
