"""Made-up results taken through every later step, for the tests of what is exported and shown."""

import numpy as np
import pytest
from made_results import annual, geographic, landscape, present, projected, stations, summarise, write_zones


@pytest.fixture(scope="session")
def full(tmp_path_factory):
    """Two models and two scenarios with zones, a gap, a short last period, and names that look like markup."""
    folder, place, random = tmp_path_factory.mktemp("full"), geographic(4, 6), np.random.default_rng(5)
    runs = {}
    for gcm in ("a $x$", "<i>b"):
        for scenario in ("=1+1", "85"):
            r = random.uniform(0.2, 4, (5, 24)) * np.linspace(0.1, 1, 24)
            r[:, 5], r[:, 7] = np.nan, 0
            bivoltine = np.where(np.isnan(r), np.nan, random.random(r.shape) < np.linspace(0, 1, 24))
            others = {"bivoltine": bivoltine, "r_bivoltine": bivoltine * r * 4, "winter_survival": r / 4}
            runs[gcm, scenario] = annual(place, r, mean_temperature=np.arange(5)[:, None] + 0 * r, **others)
    names = ("<b>x</b>", "=1+1", "</script><!--", "NA")
    zones = write_zones(
        folder / "zones.geojson",
        *(({"name": name}, (-114, 45.5 - row / 2, -111, 46 - row / 2)) for row, name in enumerate(names)),
    )
    land = landscape(place, host=[0] + [1] * 23, elevation=np.linspace(800, 3100, 24))
    files = summarise(folder, runs, land, zones, ["<u>odd</u> input"], period_years=3, min_host_cells=1)
    return present(folder, files, zones)


@pytest.fixture(scope="session")
def barren(tmp_path_factory):
    """One model and one period on a projected grid, without elevation, and R of 0. Not labelled synthetic."""
    folder, place = tmp_path_factory.mktemp("barren"), projected(3, 4)
    runs = {("one", "past"): annual(place, np.zeros((4, 12)))}
    return present(folder, summarise(folder, runs, landscape(place), synthetic=False))


@pytest.fixture(scope="session")
def points(tmp_path_factory):
    folder, place = tmp_path_factory.mktemp("points"), stations("<b>Galena", "Stanley", "Dubois")
    runs = {("one", "past"): annual(place, [[0.5, 2, np.nan], [1.5, 3, np.nan]], bivoltine=[0, 1, np.nan])}
    return present(folder, summarise(folder, runs, landscape(place, elevation=[2600, 1900, 1600]), period_years=1))


@pytest.fixture(scope="session")
def empty(tmp_path_factory):
    """A single cell, without data."""
    folder, place = tmp_path_factory.mktemp("empty"), geographic()
    runs = {("one", "past"): annual(place, [np.nan], mean_temperature=np.nan)}
    return present(folder, summarise(folder, runs, landscape(place, elevation=1500)))
