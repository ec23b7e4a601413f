"""Winter survival. Each day depends on the one before, so the vector runs across cells."""

from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.simd import WIDE, at_least, at_most, exceeds, exp, filled, load, store
from redtop.phenology.kernel.workspace import Series
from redtop.phenology.seasons import Season


@internal
def winter_survival(series: Series, season: Season, out: np.ndarray) -> None:
    """Fill `out` for the block's WIDE cells. `reference.winter_survival` is the readable twin."""
    if season.winter_start < 0 or season.winter_end >= series.days:
        out[:] = np.nan
        return
    hardening = filled(load(out, 0, WIDE), 0)
    survival = filled(hardening, 1)
    for day in range(season.winter_start, season.winter_end + 1):
        air_low, air_high = load(series.block_tmin, day * WIDE, WIDE), load(series.block_tmax, day * WIDE, WIDE)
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
    store(out, 0, survival)


@internal
def _bell(distance: Any, width: float) -> Any:
    x = exp(distance * (-1 / width))
    return x * (1 / width) / ((1 + x) * (1 + x))


@internal
def _share(value: Any) -> Any:
    return at_most(at_least(value, 0), 1)
