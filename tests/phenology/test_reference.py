import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from made_weather import expected_cases, seasonal_weather, weathers

from redtop import Parameters
from redtop.phenology import reference
from redtop.phenology.bark import under_bark
from redtop.phenology.parameters import STAGES
from redtop.phenology.rates import daily_development, rates
from redtop.phenology.seasons import Days

DEFAULTS = Parameters()


def test_rates_at_20_degrees_are_the_published_ones():
    published = [0.10498, 0.15471, 0.26644, 0.18354, 0.13353, 0.07485, 0.16395, 0.05131]
    np.testing.assert_allclose(rates(20, DEFAULTS), published, atol=5e-6)


def test_rates_are_zero_outside_the_thresholds_and_nan_when_missing():
    assert not rates([-40, 3.5, 35, 60], DEFAULTS).any()
    assert np.isnan(rates(np.nan, DEFAULTS)).all()


def test_one_brood_matches_an_independent_implementation_day_by_day(reference_data):
    moran = pd.read_csv(reference_data / "expected" / "moran_daily.csv")
    development = daily_development(moran.tmin, moran.tmax, DEFAULTS)[:-1]
    counts = reference.finishing(development, reference.attack_curve(len(development), 5, DEFAULTS), DEFAULTS)
    np.testing.assert_allclose(development, moran[[f"development_{name}" for name in STAGES]][:-1], atol=1e-6)
    np.testing.assert_allclose(counts, moran[[f"finishing_{name}" for name in STAGES]][:-1], atol=1e-6)


@pytest.mark.parametrize("table", ["stations", "stehekin"])
def test_every_year_matches_an_independent_implementation(reference_data, table):
    for tmin, tmax, days, expected in expected_cases(reference_data, table):
        development = daily_development(tmin, tmax, DEFAULTS)
        bark = under_bark(tmin, tmax, days.day_of_year(), "bolstad")
        found = pd.DataFrame(
            reference.univoltine(development, season, DEFAULTS)
            | reference.bivoltine(development, tmin, season, DEFAULTS)
            | {"winter_survival": reference.winter_survival(*bark, days.winter(year, "bolstad"))}
            for year, season in ((year, days.season(year, DEFAULTS)) for year in expected.year)
        )
        for name in ("r", "bivoltine", "r_bivoltine", "winter_survival"):
            np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-4, err_msg=name)


@given(weathers())
def test_no_stage_passes_on_more_beetles_than_it_received(weather):
    development = daily_development(*weather, DEFAULTS)[200:500]
    counts = reference.finishing(development, reference.attack_curve(300, 5, DEFAULTS), DEFAULTS)
    assert counts.min() > -1e-12
    assert (np.diff(counts.cumsum(axis=0), axis=1) < 1e-10).all()
    assert counts[:, 0].sum() < DEFAULTS.n_e + 1e-10


def test_every_egg_becomes_an_adult_given_time():
    development = np.tile(rates(22, DEFAULTS), (700, 1))
    counts = reference.finishing(development, reference.attack_curve(700, 5, DEFAULTS), DEFAULTS)
    np.testing.assert_allclose(counts.sum(axis=0), DEFAULTS.n_e, rtol=1e-7)


def test_timing_variables_describe_the_emergence_curve():
    tmin, tmax = seasonal_weather(730, mean=4.0)
    development = daily_development(tmin, tmax, DEFAULTS)
    season = Days("standard", 0, 730).season(1971, DEFAULTS)
    adults = reference.brood(development, season, DEFAULTS)[:, -1] / DEFAULTS.n_e
    share = pd.Series(adults, pd.date_range("1970-07-19", "1971-08-31"))
    found = reference.univoltine(development, season, DEFAULTS)
    assert found["early_fraction"] == pytest.approx(share[:"1971-06-29"].sum())
    assert found["late_fraction"] == pytest.approx(1 - share.sum())
    assert found["emergence_day"] == (share.cumsum() >= 0.5).idxmax().day_of_year
