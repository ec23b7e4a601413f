"""The share of larvae that survives the cold. Each day depends on the one before, so the vector runs across cells."""

from typing import Any

import numpy as np

from redtop.indices.batch import Batch, Place
from redtop.indices.colours import graded
from redtop.indices.declaration import Annual, Index, Legend, Period
from redtop.indices.years import Years
from redtop.jit import compiled, internal
from redtop.phenology import reference
from redtop.phenology.kernel.simd import at_least, at_most, exceeds, exp, filled, load, store
from redtop.phenology.kernel.workspace import BLOCK
from redtop.phenology.seasons import Season


def _compute(batch: Batch) -> np.ndarray:
    survival = np.full((len(batch.years), batch.tmin.shape[1]), np.nan, np.float32)
    _all_winters(batch.tmin, batch.tmax, batch.seasons, survival)
    return survival[None]


def _reference(place: Place, year: int) -> dict[str, float]:
    season = place.days.season(year, place.parameters)
    return {"winter_survival": reference.winter_survival(place.tmin, place.tmax, season)}


@compiled
def _all_winters(tmin: np.ndarray, tmax: np.ndarray, seasons: np.ndarray, out: np.ndarray) -> None:
    for year, season in enumerate(seasons):
        if season.winter_start >= 0 and season.winter_end < len(tmin):
            for first in range(0, tmin.shape[1], BLOCK):
                store(out[year], first, _survival(tmin, tmax, first, season))


@internal
def _survival(tmin: np.ndarray, tmax: np.ndarray, first: int, season: Season) -> Any:
    hardening = filled(load(tmin, 0, BLOCK), 0)
    survival = filled(hardening, 1)
    for day in range(season.winter_start, season.winter_end + 1):
        at = day * tmin.shape[1] + first
        air_low, air_high = load(tmin, at, BLOCK), load(tmax, at, BLOCK)
        low, high = air_low + 1.8, air_high + (air_high - air_low) * (3.25 / 24.4)
        span, mean = at_least(high - low, 0), (high + low) * 0.5
        gain = 0.311 * span * _bell(mean + 5 + 39.3 * hardening, 8.716)
        loss = 0.791 * span * _bell(mean - 33.9 + 32.7 * hardening, 3.251)
        if day < season.new_year - 1:
            loss = loss * exceeds(hardening, 0.5)
        hardening = _share(hardening + (1 - hardening) * gain - hardening * loss)
        summer = _share((0.5 - hardening) * (1 / (0.5 - 0.254)))
        winter = _share((hardening - 0.5) * (1 / (0.764 - 0.5)))
        today = (
            summer / (1 + exp((-9.8 - low) * (1 / 2.26)))
            + (1 - summer - winter) / (1 + exp((-21.2 - low) * (1 / 1.47)))
            + winter / (1 + exp((-32.3 - low) * (1 / 2.42)))
        )
        survival = at_most(today, survival)  # a missing day makes `hardening`, and so this, NaN for good
    return survival


@internal
def _bell(distance: Any, width: float) -> Any:
    x = exp(distance * (-1 / width))
    return x * (1 / width) / ((1 + x) * (1 + x))


@internal
def _share(value: Any) -> Any:
    return at_most(at_least(value, 0), 1)


_MEANING = "share of larvae that survives the cold of winter"
_SCALE = graded([0, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8], top=1)
_LEGEND = Legend("Winter survival", _SCALE, "share of larvae", 2, f"Mean {_MEANING}. R does not include these losses.")
INDEX = Index(
    annual=[Annual("winter_survival", _MEANING, comment="R does not include these losses.")],
    compute=_compute,
    reference=_reference,
    periods=[Period("winter_survival", "winter_survival", Years.mean, f"mean {_MEANING}", _LEGEND, in_zones=True)],
)
