import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import curve_fit

from redtop.outbreak.fit import fit_outbreak
from redtop.outbreak.formulas import footprint

YEARS = np.arange(1990, 2015)


def sech_squared(year, beta, peak, peak_year):
    return peak / np.cosh(np.sqrt(beta * peak / 2) * (year - peak_year)) ** 2


def test_published_footprint():
    assert footprint(4.6, 0.033) == approx(92.5, abs=0.05)


@given(st.floats(1e-3, 1e7), st.floats(1, 8), st.floats(1994, 2010))
def test_recovers_a_curve_in_any_unit(peak, width, peak_year):
    beta = 2 / width**2 / peak
    fit = fit_outbreak(YEARS, sech_squared(YEARS, beta, peak, peak_year))
    assert (fit.beta / beta, fit.peak / peak, fit.peak_year - peak_year) == approx((1, 1, 0), abs=1e-5)


def test_standard_errors_agree_with_scipy():
    counts = sech_squared(YEARS, 0.004, 40, 2002.3) + np.random.default_rng(0).uniform(0, 3, len(YEARS))
    fit = fit_outbreak(YEARS, counts)
    covariance = curve_fit(sech_squared, YEARS, counts, (0.004, 40, 2002))[1]
    assert (fit.beta_se, fit.peak_se, fit.peak_year_se) == approx(np.sqrt(np.diag(covariance)), rel=1e-3)

    def by_footprint(year, area, peak, peak_year):
        return sech_squared(year, 8 * peak / area**2, peak, peak_year)

    best, covariance = curve_fit(by_footprint, YEARS, counts, (300, 40, 2002))
    assert (fit.footprint, fit.footprint_se) == approx((best[0], np.sqrt(covariance[0, 0])), rel=1e-3)
