"""A forecast at one place, by the same code as `redtop site`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from redtop.errors import RedtopError
from redtop.forecast.season import Outlook, refuse_few, so_far
from redtop.forecast.spread import CHANCES, QUANTILES, VARIABLES, spread
from redtop.indices.events import WHERE
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days
from redtop.site.model import days_of, values_of

_STAGE_WORDS = {
    "unlaid": "not yet laid",
    "egg": "eggs",
    "pupa": "pupae",
    "teneral": "young adults",
    "flown": "out of the tree",
}


class Forecast(NamedTuple):
    results: dict[str, Any]
    seasons: list[xr.Dataset]
    """Each member's weather."""
    known: int
    """How many of its days were observed."""


def forecast_station(weather: xr.Dataset, outlook: Outlook, parameters: Parameters) -> Forecast:
    days, known, source = outlook.days(days_of(weather)), len(outlook.known), weather.attrs["source"]
    tmin, tmax = (weather[name].values[outlook.known, None] for name in ("tmin", "tmax"))
    *stages, survival = so_far(tmin, tmax, Days(days.calendar, days.first, known), outlook.year, parameters)[:, 0]
    if np.isnan(stages[0]):
        raise RedtopError(
            f"{source}: days are missing since the attack of {outlook.year - 1}, so the brood cannot be followed. "
            "A larger --max-gap-days interpolates longer gaps."
        )
    time = xr.date_range(days.label(0), periods=days.count, calendar=days.calendar, use_cftime=True)
    seasons = {
        year: weather.isel(time=[*outlook.known, *own]).assign_coords(time=time)
        for year, own in outlook.members.items()
    }
    wanted = range(outlook.year, outlook.year + 1)
    members = pd.concat([values_of(season, wanted, parameters, ["life_cycle"]) for season in seasons.values()])
    whole = [year for year, r in zip(seasons, members["r"], strict=True) if not np.isnan(r)]
    if outlook.unknown:
        refuse_few(len(whole), source)

    found = {
        name: float(values[0])
        for name, values in spread({name: members[[name]].to_numpy() for name in VARIABLES}).items()
    }
    ranges = {name: {key: found[f"{name}_{key}"] for key in QUANTILES} for name in VARIABLES}
    new_year = days.index(outlook.year, "01-01")
    results = {
        "year": outlook.year,
        "as_of": days.label(known - 1),
        "season_is_over": not outlook.unknown,
        "members": len(whole),
        "member_years": whole,
        "stages": dict(zip(WHERE, map(float, stages), strict=True)),
        "winter_survival_so_far": float(survival),
        "emergence_date": {
            key: None if np.isnan(day) else days.label(new_year + int(day) - 1)
            for key, day in ranges["emergence_day"].items()
        },
    }
    results |= ranges | {name: found[name] for name in CHANCES} | {"synthetic": "synthetic" in weather.attrs}
    return Forecast(results, [seasons[year] for year in whole], known)


def sentences(results: dict[str, Any]) -> Iterator[str]:
    year, is_over = results["year"], results["season_is_over"]
    stages = sorted(results["stages"].items(), key=lambda stage: -stage[1])
    words = (
        f"{share:.0%} {_STAGE_WORDS.get(name, name.replace('instar', 'larvae of instar '))}"
        for name, share in stages
        if share >= 0.05
    )
    yield f"The brood of {year}{' (synthetic data)' * results['synthetic']}, on {results['as_of']}: {', '.join(words)}."
    if not np.isnan(survival := results["winter_survival_so_far"]):
        yield f"Cold {'killed' if is_over else 'has so far killed'} {1 - survival:.0%} of the larvae."

    def likely(values: list[str]) -> str:
        return values[1] + f" (in 8 of 10 cases {values[0]} to {values[2]})" * (values[0] != values[2])

    dates = [date or "after the flight season" for date in results["emergence_date"].values()]
    yield f"Half of the brood is out {'by' if results['emergence_date']['p50'] else 'only'} {likely(dates)}."
    for (chance, name), title in zip(CHANCES.items(), ("R", "Growth over the life cycle"), strict=True):
        if np.isnan(results[chance]):
            yield f"{title} needs days that the record lacks."
            continue
        odds = f" The chance that it is above 1 is {results[chance]:.0%}." * (not is_over)
        yield f"{title} is {likely([f'{value:.2f}' for value in results[name].values()])}.{odds}"
    if is_over:
        yield f"That season is over. For the next, give --year {year + 1}."
    else:
        yield f"The ranges come from the weather of {results['members']} other years, and leave out model error."
