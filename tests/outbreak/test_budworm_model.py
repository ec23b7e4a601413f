"""Figures are from deNeveu (2015) and Chowdhury (2020), as an independent calculation reproduced them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from redtop.outbreak.budworm import CUSP_Q, CUSP_R, Budworm, equilibria, fold_curve, folds, hysteresis, trajectory


def test_folds_meet_at_the_cusp():
    assert folds(10) == approx([0.383971, 0.559525], abs=5e-7)
    assert folds(CUSP_Q) == folds(1) == []
    assert folds(CUSP_Q + 1e-6) == approx([CUSP_R, CUSP_R], abs=1e-6)
    assert fold_curve(np.sqrt(3)) == approx((CUSP_R, CUSP_Q))


@pytest.mark.parametrize(("r", "expected"), [(0.5, [0.683375, 2, 7.31662]), (0.645, [8.11894]), (0.3, [0.320162])])
def test_equilibria(r, expected):
    assert [float(f"{state.u:.6g}") for state in equilibria(r, 10)] == expected


def test_equilibria_on_the_folds():
    collapse, eruption = (equilibria(r, 10) for r in folds(10))
    assert [state.u for state in collapse + eruption] == approx([0.437433, 4.78128, 1.13781, 7.72439], rel=1e-5)
    assert [state.stable for state in collapse + eruption] == [True, False, False, True]


@given(st.floats(0.01, 2), st.floats(0.1, 100))
def test_equilibria_are_the_real_roots_and_alternate_in_stability(r, q):
    roots = np.roots([-r / q, r, -r / q - 1, r])
    states = equilibria(r, q)
    assert [state.u for state in states] == approx(np.sort(roots[roots.imag == 0].real))
    assert [state.stable for state in states] in ([True], [True, False, True])


@pytest.mark.parametrize(
    ("r", "start", "final"),
    [(0.5, 0.1, 0.68338), (0.53, 0.1, 0.79891), (0.55, 0.1, 0.93175), (0.58, 0.1, 7.8346), (0.55, 7.8346, 7.6687)],
)
def test_population_at_time_200(r, start, final):
    assert float(f"{trajectory(Budworm(r=r, start=start))[1][-1]:.5g}") == final


def test_the_loop_opens_between_the_folds():
    rising, falling = hysteresis(np.array([0.38, 0.39, 0.55, 0.56]), 10)
    assert (rising > 2).tolist() == [False, False, False, True]
    assert (falling > 2).tolist() == [False, True, True, True]


def test_a_stiff_run_from_its_equilibrium_ends():
    assert trajectory(Budworm(r=1e3, q=1e6, start=1e6, time=1e6))[1][-1] == approx(equilibria(1e3, 1e6)[0].u)
