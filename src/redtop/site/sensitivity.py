"""How R at one place depends on warming and on the parameters."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from redtop.errors import RedtopError, warn
from redtop.indices import load
from redtop.indices.computing import compute
from redtop.phenology.parameters import Parameters
from redtop.site.broods import Broods
from redtop.site.model import days_of, development_of

WARMINGS = np.arange(-8, 12.1, 0.25)
UNCERTAIN = ("alpha", "beta", "n_e", "v", "attack_threshold")


class Spread(NamedTuple):
    draws: pd.DataFrame
    """The parameters that vary, a row for each draw."""
    r: pd.DataFrame
    """Shaped (draw, year)."""


def complete_years(weather: xr.Dataset, parameters: Parameters) -> list[int]:
    days, source = days_of(weather), weather.attrs.get("source", "the weather")
    if not (years := list(days.years(parameters))):
        raise RedtopError(f"{source}: {days.shortfall(parameters)}")
    complete = np.isfinite(_broods(weather, years, parameters).growth(parameters))
    cure = "A larger --max-gap-days interpolates longer gaps."
    if not complete.any():
        raise RedtopError(f"{source}: days are missing in every year. {cure}")
    if not complete.all():
        warn(f"{source}: {(~complete).sum()} of {len(years)} years are left out, as days are missing. {cure}")
    return np.compress(complete, years).tolist()


def _broods(weather: xr.Dataset, years: list[int], parameters: Parameters) -> Broods:
    days = days_of(weather)
    return Broods(development_of(weather, parameters), [days.season(year, parameters) for year in years])


def warming_response(weather: xr.Dataset, years: list[int], parameters: Parameters) -> pd.DataFrame:
    """A row for each amount of warming, in °C, that is added to every temperature."""
    growth = []
    for warming in WARMINGS:
        warmed = {name: weather[name] + warming for name in ("tmin", "tmax", "temperature") if name in weather}
        growth.append(_broods(weather.assign(warmed), years, parameters).growth(parameters))
    tmin, tmax = (weather[name].values[:, None] + WARMINGS for name in ("tmin", "tmax"))
    r, bivoltine = np.array(growth), compute(load([]), tmin, tmax, days_of(weather), years, parameters)[1]
    with np.errstate(divide="ignore"):
        geometric_mean = np.exp(np.log(r).mean(axis=1))
    return pd.DataFrame(
        {
            "warming": WARMINGS,
            "r_mean": r.mean(axis=1),
            "r_geomean": geometric_mean,
            "growth_share": (r > 1).mean(axis=1),
            "bivoltine_share": pd.DataFrame(bivoltine).mean(),  # over the years that have a result
        }
    )


def landmarks(response: pd.DataFrame) -> dict[str, float]:
    """In °C of added warming; NaN where the response does not show one."""
    r, bivoltine = (response.set_index("warming")[name] for name in ("r_mean", "bivoltine_share"))
    peak = r.idxmax() if r.idxmax() not in (r.index[0], r.index[-1]) else np.nan
    return {
        "r_mean": r[0.0],
        "peak_r": r.get(peak, np.nan),
        "to_peak": peak,
        "to_collapse": _onset(r[r.idxmax() :] < 1),
        "to_first_bivoltine": _onset(bivoltine > 0),
        "to_half_bivoltine": _onset(bivoltine >= 0.5),
    }


def _onset(holds: pd.Series) -> float:
    return holds.idxmax() if holds.any() and not holds.iloc[0] else np.nan


def parameter_spread(
    weather: xr.Dataset, years: list[int], parameters: Parameters, sds: Mapping[str, float], draws: int, seed: int
) -> Spread:
    """Multiply each parameter in `sds` by its own lognormal factor, with median 1."""
    scores = pd.DataFrame(np.random.default_rng(seed).normal(size=(draws, len(UNCERTAIN))), columns=UNCERTAIN)
    logs = pd.DataFrame({name: scores[name] * sds[name] for name in UNCERTAIN if name in sds})
    if "v" in logs:  # each new v needs new tables in the kernel, so draws share them
        logs["v"] = (scores["v"].round(1) * sds["v"]).clip(upper=np.log(99.9 / parameters.v))
        logs = logs.sort_values("v", kind="stable")
    values = np.exp(logs) * [getattr(parameters, name) for name in logs]
    broods = _broods(weather, years, parameters)
    r = [broods.growth(parameters.replace(**draw)) for draw in values.to_dict("records")]
    return Spread(values, pd.DataFrame(r, index=values.index, columns=years))


def spread_summary(spread: Spread) -> dict[str, dict[str, float]]:
    """Percentiles of the mean R over the years, and its rank correlation with each parameter."""
    mean = spread.r.mean(axis=1)
    return {
        "r_mean_spread": {f"p{percent}": mean.quantile(percent / 100) for percent in (5, 50, 95)},
        "rank_correlation": spread.draws.assign(r=mean).corr("spearman")["r"].drop("r").to_dict(),
    }
