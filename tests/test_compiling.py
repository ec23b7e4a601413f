"""Runs first, so that the other tests and their processes find the kernel compiled."""

import numpy as np
from grids import synthetic_grid

from redtop import growth_rates
from redtop.indices import NAMES, annual_variables, load


def test_every_index_gives_every_variable():
    grid = synthetic_grid(last=2006)
    rain = (0 * grid.tasmin + 1 + grid.time.dt.year % 3).assign_attrs(units="mm")
    found = growth_rates(grid.tasmin, grid.tasmax, pr=rain, indices=NAMES)
    assert [name for name in found if np.isfinite(found[name]).any()] == [
        variable.name for variable in annual_variables(load(NAMES))
    ]
