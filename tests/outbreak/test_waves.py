"""Figures are for the forest of Duncan (2016, chapter 4), as an independent calculation reproduced them."""

import numpy as np
import pytest
from forests import age_structure
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from redtop.errors import RedtopError
from redtop.outbreak import formulas
from redtop.outbreak.forest import HECTARE
from redtop.outbreak.invasion import Wave, invade, invade_uniform, wave_duration
from redtop.outbreak.landscape import spread
from redtop.outbreak.stand import Scenario, simulate

WAVE = Wave(r=2.16, sigma=253.5, years=400)
shapes = st.lists(st.integers(1, 7), min_size=1, max_size=2).map(tuple)


def quietly(_):
    pass


def test_closed_forms():
    assert formulas.motility(390) == approx(3.212, abs=5e-4)
    assert formulas.dispersal(390) == approx(253.5, abs=0.05)
    assert formulas.wave_speed(2.16, 253.5) == approx(314.6, abs=0.05)
    assert formulas.wave_peak(2.16, 0.011) == approx(35.94, abs=0.005)
    assert wave_duration(2.16, HECTARE) == approx(8.1, abs=0.05)
    assert formulas.mean_wave_speed(2.16, [10, *[438] * 6, np.nan]) == approx(660.2, abs=0.05)


def test_profile_solves_the_wave_equation():
    z = np.linspace(-3000, 3000, 60_001)
    infested = formulas.wave_profile(z, 2.16, 0.011, 253.5)
    slope, c = np.gradient(np.log(infested), z, edge_order=2), formulas.wave_speed(2.16, 253.5)
    energy = c**2 * slope**2 / 2 + c * 253.5**2 * slope**3 / 3 + 0.011 * infested
    np.testing.assert_allclose(energy, 0.011 * formulas.wave_peak(2.16, 0.011), rtol=1e-6)
    assert z[infested.argmax()] == approx(0, abs=0.1)


def test_simulated_wave():
    invasion = invade_uniform(1, WAVE, HECTARE, quietly)
    # The front still gains speed, so the figure depends on the years over which it is measured.
    assert invasion.speed() == approx(313.5, abs=0.3)
    assert invasion.peak() == approx(29.4, abs=0.05)
    assert (np.diff(invasion.arrival[np.isfinite(invasion.arrival)]) >= 0).all(), "an outbreak began ahead of the front"


def test_a_wave_in_the_plane_is_round_and_as_fast():
    invasion = invade_uniform(2, WAVE.replace(years=80), HECTARE, quietly)
    along_an_axis = np.interp(invasion.distance[56, 56], invasion.distance[0], invasion.arrival[0])
    assert invasion.arrival[56, 56] == approx(along_an_axis, abs=0.05)
    assert invasion.speed() == approx(314.6, rel=0.025)


@given(shapes, st.floats(0, 6), st.floats(1, 4), st.floats(0.01, 20), st.integers(1, 80))
def test_uniform_landscape_equals_the_stand(shape, r, sigma, infested, age_classes):
    stand = HECTARE.replace(age_classes=age_classes)
    alone = simulate(np.full(100, r), stand, Scenario(infested=infested, returning=False))
    forests = spread(np.full(shape, stand.trees), np.full(shape, infested), r, stand, sigma, 100)
    cells = np.array([(forest.susceptible, forest.infested, forest.juveniles) for forest in forests])
    assert np.abs(cells.T - np.array(alone[:3])).max() < 1e-6


@given(shapes, st.floats(0, 15), st.integers(0, 99))
def test_every_cell_conserves_its_trees(shape, r, seed):
    hosts = np.random.default_rng(seed).uniform(-200, 800, shape).clip(0)
    for forest in spread(hosts, np.ones(shape), r, HECTARE, 1.5, 100):
        parts = np.array([*age_structure(forest), forest.susceptible, forest.red_snags, forest.grey_snags])
        assert parts.min() >= 0
        assert np.abs(parts.sum(axis=0) - hosts).max() < 1e-9


def test_a_wide_gap_stops_the_wave_and_missing_cells_stay_missing():
    hosts = np.r_[[390.0] * 20, [0] * 10, [np.nan] * 10, [390] * 20]
    invasion = invade(hosts, 200, (0,), WAVE.replace(years=60), HECTARE, quietly)
    assert np.isfinite(invasion.arrival).tolist() == [True] * 20 + [False] * 40
    np.testing.assert_array_equal(invasion.killed[20:], 0 * hosts[20:])


def test_coarse_cells_are_refused():
    with pytest.raises(RedtopError, match="smaller cells"):
        invade(np.full(9, 390.0), 4000, (0,), WAVE, HECTARE, quietly)
