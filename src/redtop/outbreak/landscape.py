"""Outbreaks that spread over a line or a plane of stands (Duncan 2016, equation 4.10)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

from redtop.errors import RedtopError, counted
from redtop.outbreak.forest import Forest, Stand

REACH = 6  # standard deviations of dispersal
MAX_VALUES = 200_000_000  # held at once, 1.6 GB
MAX_WORK = 2e11  # multiplications, some minutes
_VALUES_BESIDE_AGE_CLASSES = 20


def check_size(shape: tuple[int, ...], stand: Stand, sigma_in_cells: float, years: int) -> None:
    """Refuse a run that would not fit in memory, or not end within minutes."""
    cells, most = math.prod(shape), MAX_VALUES // (stand.age_classes + _VALUES_BESIDE_AGE_CLASSES)
    if cells > most:
        raise RedtopError(
            f"The landscape needs {cells:,} cells, and the limit is {most:,} with "
            f"{counted(stand.age_classes, 'age classes')}. Choose a smaller area, or fewer years for a uniform forest."
        )
    work = cells * years * len(shape) * (2 * REACH * sigma_in_cells + 1)
    if work > MAX_WORK:
        raise RedtopError(
            f"{counted(years, 'years')} of dispersal over {cells:,} cells {'takes' if years == 1 else 'take'} "
            f"{work:.1e} multiplications, and the limit is {MAX_WORK:.0e}. "
            "Choose fewer years, a smaller area or coarser cells."
        )


def spread(
    hosts: np.ndarray, infested: np.ndarray, r: float, stand: Stand, sigma_in_cells: float, years: int
) -> Iterator[Forest]:
    """Yield one forest, changed in place, after each year. `hosts` takes the place of `stand.trees`.

    Edges reflect the beetles. Those that land where there are no hosts are lost.
    """
    check_size(hosts.shape, stand, sigma_in_cells, years)
    if sigma_in_cells < 0.999:
        raise RedtopError("Cells wider than sigma cannot carry a wave at its true speed. Use smaller cells.")
    forest = Forest(stand, hosts, infested)
    for _ in range(years):
        # A direct sum: an FFT's round-off ahead of the front would grow by R every year into false outbreaks.
        forest.advance(r * gaussian_filter(forest.infested, sigma_in_cells, mode="reflect", truncate=REACH))
        yield forest
