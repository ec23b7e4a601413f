"""From growth rate to dead trees, cell by cell."""

import numpy as np

from redtop.errors import RedtopError
from redtop.outbreak import formulas
from redtop.outbreak.settings import Outbreak

SEVERITY = {
    "footprint": {"long_name": "Stems killed by one outbreak, should it occur", "units": "hectare-1"},
    "peak_infestation": {"long_name": "Stems infested in the worst year of an outbreak", "units": "hectare-1"},
    "invasion_speed": {"long_name": "Speed of an outbreak's front", "units": "m year-1"},
}


def severity(r: np.ndarray, settings: Outbreak, host_density: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """The variables of `SEVERITY` for a lasting growth rate `r`. `host_density` (stems/ha) broadcasts against it.

    All are NaN where R is, else 0 where R <= 1 or no hosts grow, else NaN where the density is.
    """
    r = np.asarray(r, float)
    hosts = np.asarray(settings.host_density if host_density is None else host_density, float)
    if (hosts < 0).any():
        raise RedtopError(f"A host density is negative ({np.nanmin(hosts):g}). Mark missing cells with NaN.")
    hosts = np.where(r <= 1, 0, hosts)
    footprint = np.minimum(formulas.footprint(r, settings.beta), hosts)
    return {
        "footprint": footprint,
        "peak_infestation": np.minimum(formulas.wave_peak(r, settings.beta), footprint),
        "invasion_speed": formulas.wave_speed(r, settings.sigma or formulas.dispersal(hosts)) * np.sign(hosts),
    }
