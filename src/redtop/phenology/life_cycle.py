"""Growth over the whole life cycle in plain NumPy, written to be read. The kernel is tested against it."""

from typing import Any

import numpy as np

from redtop.phenology import reference
from redtop.phenology.bark import under_bark
from redtop.phenology.parameters import Parameters
from redtop.phenology.rates import daily_development
from redtop.phenology.seasons import Days

NONE, WINTER_COLD, TOO_COOL, TOO_WARM = range(4)


def life_cycle(tmin: np.ndarray, tmax: np.ndarray, days: Days, year: int, parameters: Parameters) -> dict[str, float]:
    """From the air's temperatures. All four results are NaN if a day that one of the broods needs is missing."""
    settings = parameters.life_cycle
    lows, highs = under_bark(tmin, tmax, days.day_of_year(), settings.bark)
    development = daily_development(lows, highs, parameters)
    opening, end = days.index(year, settings.season_start), days.index(year, settings.season_end)

    def flights(laid: int) -> np.ndarray:
        """Beetles per parent that fly on each day of the record, up to the season's end."""
        season = days.season(laid + 1, parameters)._replace(flight_end=end)
        if (stages := reference.brood(development, season, parameters)) is None:
            return np.full(max(end + 1, 0), np.nan)
        ready = np.pad(stages[:, -1], (season.attack_start, 0)).cumsum()
        return np.diff(np.maximum.accumulate(ready * (tmax[: end + 1] >= settings.flight_limit)), prepend=0)

    def survival(spring: int) -> float:
        return np.minimum(
            reference.winter_survival(lows, highs, days.winter(spring, settings.bark)) / settings.usual_survival, 1
        )

    def growth(flying: np.ndarray, share: float) -> float:
        return parameters.alpha * reference.effective(share * flying[opening:], parameters).sum()

    younger, cold = flights(year - 1), survival(year)
    older, older_cold = (
        (flights(year - 2), cold * survival(year - 1)) if settings.two_year_broods else (0 * younger, cold)
    )
    one, two = growth(younger, cold), growth(older, older_cold)
    if not younger.size or np.isnan(one + two):
        return dict.fromkeys(("r_life_cycle", "r_one_year", "r_two_year", "limiting_factor"), np.nan)

    if lasting(one, two) >= 1:
        factor = NONE
    elif lasting(growth(younger, 1), growth(older, 1)) >= 1:
        factor = WINTER_COLD
    else:
        factor = TOO_WARM if younger[:opening].sum() > min(parameters.n_e, parameters.f0) - younger.sum() else TOO_COOL
    return {"r_life_cycle": lasting(one, two), "r_one_year": one, "r_two_year": two, "limiting_factor": factor}


def lasting(one: Any, two: Any) -> Any:
    """The growth a year, if broods went on returning so much after one year and after two."""
    return (one + np.sqrt(one * one + 4 * two)) / 2
