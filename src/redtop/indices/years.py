"""The years of one period, and the usual ways to reduce them."""

from typing import NamedTuple

import numpy as np

from redtop.outbreak.settings import Outbreak


class Reducing(NamedTuple):
    """The settings that a reduction or a scale may depend on."""

    period_years: int
    outbreak: Outbreak


class Years(NamedTuple):
    values: np.ndarray
    """Shaped (year, ...). Reductions pass over missing years."""
    settings: Reducing

    def known(self) -> np.ndarray:
        return (~np.isnan(self.values)).sum(axis=0)

    def total(self) -> np.ndarray:
        return np.nansum(self.values.astype(np.float64), axis=0)

    def mean(self) -> np.ndarray:
        return self.total() / self.known()

    def geomean(self) -> np.ndarray:
        """One zero makes it zero, since its logarithm is minus infinity."""
        return np.exp(Years(np.log(self.values, dtype=np.float64), self.settings).mean())
