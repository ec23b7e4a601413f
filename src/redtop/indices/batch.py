"""What an index is computed from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from redtop.phenology import kernel
from redtop.phenology.kernel.workspace import Development
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days


@dataclass(frozen=True)
class Batch:
    """A few years of a few cells. What indices share is worked out once, for the first that asks."""

    tmin: np.ndarray
    """Clean °C, from `kernel.in_blocks`: shaped (day, cell). The days may stop short of those that are needed."""
    tmax: np.ndarray
    days: Days
    years: Sequence[int]
    seasons: np.ndarray
    """Each year's `Season`, as compiled code takes it."""
    parameters: Parameters

    @cached_property
    def development(self) -> Development:
        return kernel.develop(self.tmin, self.tmax, self.parameters)


class Place(NamedTuple):
    """The whole record of one place, in float64."""

    tmin: np.ndarray
    tmax: np.ndarray
    development: np.ndarray
    days: Days
    parameters: Parameters
