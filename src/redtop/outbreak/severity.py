"""From growth rate to dead trees, cell by cell."""

import numpy as np

from redtop.outbreak import formulas
from redtop.outbreak.settings import Outbreak


def severity(r: np.ndarray, settings: Outbreak) -> dict[str, np.ndarray]:
    """An outbreak's size and speed at a lasting growth rate `r`. All are 0 where R <= 1, and NaN where R is."""
    footprint = np.minimum(formulas.footprint(r, settings.beta), settings.host_density)
    return {
        "footprint": footprint,
        "peak_infestation": np.minimum(formulas.wave_peak(r, settings.beta), footprint),
        "invasion_speed": formulas.wave_speed(r, settings.sigma or formulas.dispersal(settings.host_density)),
    }
