"""Why two figures of Duncan (2016) are not what redtop's commands print: it gives the starting state of neither."""

import numpy as np
from pytest import approx
from scipy.ndimage import gaussian_filter
from scipy.signal import find_peaks

from redtop.outbreak import cycle, stability
from redtop.outbreak.forest import HECTARE, Forest, Stand
from redtop.outbreak.invasion import Wave, invade_uniform
from redtop.outbreak.landscape import REACH
from redtop.outbreak.stand import Scenario, simulate

SLOW_STAND = Stand(age_classes=80)
DISTANCE = np.hypot(*(np.indices((70, 70)) + 0.5))  # in cells as wide as sigma, from the corner of a quarter plane


def test_the_doubled_rhythm_fades_while_the_single_one_grows():
    modes = sorted((one for one in stability.eigenvalues(1.8, SLOW_STAND) if one.imag > 0), key=abs, reverse=True)
    assert 2 * np.pi / np.angle(modes[:2]) == approx([98.8, 58.7], abs=0.05)
    assert np.abs(modes[:2]) == approx([1.0072, 0.9858], abs=5e-5)


def test_two_cohorts_give_the_published_period_only_at_first():
    infested = simulate(np.full(3000, 1.8), SLOW_STAND, Scenario(infested=500, juveniles={40: 41_000})).infested
    peaks = find_peaks(infested, height=stability.steady_infestation(1.8, SLOW_STAND), distance=20)[0]
    assert np.diff(peaks)[:5].tolist() == [60, 54, 89, 100, 105]
    assert set(np.diff(peaks)[-5:]) == {204, 205}
    assert cycle.measure(infested[:150], 1.8, SLOW_STAND).period == 54


def mean_peak(trees, juveniles):
    """Each cell's worst year in the first wave, averaged over the 10 km around the start."""
    ages = np.full((HECTARE.age_classes, 1, 1), 1 / HECTARE.age_classes)
    forest = Forest(HECTARE, trees, np.exp(-(DISTANCE**2) / 2) * (DISTANCE <= 3), ages * juveniles)
    highest = forest.infested
    for _ in range(60):
        forest.advance(2.16 * gaussian_filter(forest.infested, 1, truncate=REACH))
        highest = np.maximum(highest, forest.infested)
    return highest[DISTANCE < 40].mean()


def test_patches_of_juveniles_give_the_published_peak_in_the_plane():
    full, patches = np.full(DISTANCE.shape, 390.0), np.random.default_rng(0).random(DISTANCE.shape)
    assert mean_peak(full, 39 * patches) == approx(18.3, abs=0.05)
    assert mean_peak(full, 0 * full) == approx(28.1, abs=0.05)
    # Only trees that beetles cannot use hinder their search, so thin patches of mature trees change nothing.
    assert mean_peak(full * (0.5 + patches), 0 * full) == approx(28.1, abs=0.05)


def test_a_second_dimension_alone_does_not_lower_the_peak():
    wave = Wave(r=2.16, sigma=253.5, years=100)
    line, plane = (invade_uniform(dimensions, wave, HECTARE, lambda _: None).peak() for dimensions in (1, 2))
    assert (line, plane) == approx((29.4, 29.3), abs=0.05)
