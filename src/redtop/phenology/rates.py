"""How fast each life stage develops. The last axis of every result is the stage; NaN stays NaN."""

import numpy as np
from numpy.typing import ArrayLike

from redtop.phenology.parameters import Parameters, Stage


def rates(temperature: ArrayLike, parameters: Parameters) -> np.ndarray:
    """Development per day at a temperature in °C."""
    celsius = np.asarray(temperature, dtype=np.float64)
    return np.stack([_regniere(celsius, stage) for _, stage in parameters.stages], axis=-1)


def _regniere(celsius: np.ndarray, stage: Stage) -> np.ndarray:
    span = stage.tm - stage.tb
    above = np.clip(celsius - stage.tb, 0, span)
    below = span - above
    rate = stage.psi * (
        np.exp(stage.omega * above)
        - below / span * np.exp(-stage.omega * above / stage.delta_b)
        - above / span * np.exp(stage.omega * span - below / stage.delta_m)
    )
    return np.where((celsius <= stage.tb) | (celsius >= stage.tm), 0, np.maximum(rate, 0))


def daily_development(tmin: np.ndarray, tmax: np.ndarray, parameters: Parameters) -> np.ndarray:
    """Simpson's rule from each morning to the next. The last day has no next morning, and is NaN."""
    tmin, tmax = np.asarray(tmin, dtype=np.float64), np.asarray(tmax, dtype=np.float64)
    next_tmin = np.append(tmin[1:], np.nan)
    temperatures = [tmin, (tmin + tmax) / 2, tmax, (tmax + next_tmin) / 2, next_tmin]
    return np.average(rates(temperatures, parameters), axis=0, weights=[1, 4, 2, 4, 1])


def measured_development(readings: np.ndarray, parameters: Parameters) -> np.ndarray:
    """Development from evenly spaced readings, shaped (day, reading)."""
    return rates(readings, parameters).mean(axis=1)
