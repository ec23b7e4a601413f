import numpy as np
import pytest
from hypothesis import given
from made_weather import seasonal_weather, weathers
from scipy.integrate import quad

from redtop import Parameters
from redtop.errors import RedtopError
from redtop.phenology import reference, von_foerster
from redtop.phenology.rates import daily_development, diffusivities, measured_development, rates
from redtop.phenology.seasons import Days

VON_FOERSTER = Parameters(phenology="von_foerster")
FLIGHT = VON_FOERSTER.replace(von_foerster={"flight_correction": True})
LEEK = Parameters(rate_curves="leek")


def equation_16(age, t, rate=0.05, nu=0.007):
    return age / np.sqrt(4 * np.pi * nu * t**3) * np.exp(-((age - rate * t) ** 2) / (4 * nu * t))


def r_squared(one, other):
    return np.corrcoef(one, other)[0, 1] ** 2


def test_the_solvers_agree_on_the_source_s_case():
    days = np.arange(1, 151)
    problem = np.full((150, 1), 0.05), equation_16(1, days), np.array([0.007])
    exact = equation_16(2, days)  # two stages in a row are one of twice the length
    assert r_squared(von_foerster.analytic(*problem)[:, 0], exact) >= 0.9999
    assert r_squared(von_foerster.convolution(*problem)[:, 0], exact) >= 0.9999
    assert r_squared(von_foerster.equation_3(*problem)[:, 0], exact) >= 0.9999
    assert r_squared(von_foerster.finite_differences(*problem, 0.04, 0.04)[:, 0], exact) >= 0.99


@pytest.mark.parametrize(("amplitude", "period"), [(0, 60), (2, 60), (2, 10), (8, 10)])
def test_finite_differences_converge_to_the_convolution(amplitude, period):
    celsius = 17 + amplitude * np.sin(2 * np.pi * np.arange(160) / period)
    problem = rates(celsius, LEEK), reference.attack_curve(160, 5, LEEK), diffusivities(LEEK)
    goal = von_foerster.convolution(*problem)[:, 6]
    steps = (0.1, 0.05, 0.025)
    misfits = np.array([1 - r_squared(von_foerster.finite_differences(*problem, step)[:, 6], goal) for step in steps])
    assert (misfits[1:] < misfits[:-1] / 2).all()
    assert misfits[-1] < 0.01


@pytest.mark.parametrize("solver", ["convolution", "equation_3", "finite_differences", "analytic"])
def test_every_egg_becomes_an_adult_given_time(solver):
    parameters = VON_FOERSTER.replace(von_foerster={"solver": solver, "age_step": 0.1})
    counts = reference.finishing(np.tile(rates(22, parameters), (300, 1)), np.eye(300)[0], parameters)
    np.testing.assert_allclose(counts.sum(axis=0), parameters.n_e, rtol=1e-6)


def test_the_end_of_the_record_forces_no_cohort_to_finish():
    counts = von_foerster.equation_3(np.full((13, 1), 0.05), np.eye(13)[0], np.array([0.007]))
    assert counts.sum() == pytest.approx(quad(lambda t: equation_16(1, t), 0, 12)[0], rel=1e-6)
    assert counts.sum() < 0.25


def test_later_weather_does_not_change_the_convolution():
    development, attack = daily_development(*seasonal_weather(730), LEEK)[200:600], np.eye(400)[0]
    whole = von_foerster.convolution(development, attack, diffusivities(LEEK))
    cut_off = von_foerster.convolution(development[:90], attack[:90], diffusivities(LEEK))
    np.testing.assert_allclose(cut_off, whole[:90], atol=1e-12)


@pytest.mark.parametrize("nu", [1e-5, 1e-3, 0.05, 1])
@pytest.mark.parametrize("rate", [0, 0.03, 0.3])
def test_the_convolution_follows_equation_16_for_any_nu(rate, nu):
    problem = np.full((100, 1), rate), reference.attack_curve(100, 5, LEEK), np.array([nu])
    found, exact = (solver(*problem).cumsum() for solver in (von_foerster.convolution, von_foerster.analytic))
    np.testing.assert_allclose(found, exact, atol=0.01)


@given(weathers())
def test_no_stage_passes_on_more_beetles_than_it_received(weather):
    counts = reference.finishing(daily_development(*weather, FLIGHT)[200:400], np.eye(200)[0], FLIGHT)
    assert counts.min() >= 0
    assert (np.diff(counts.sum(axis=0), prepend=FLIGHT.n_e) < 1e-10).all()


def test_an_unstable_step_is_refused_with_a_limit_that_works():
    # This step meets both of the source's conditions.
    problem = np.full((50, 1), 0.5), np.eye(50)[0], np.array([0.01])
    with pytest.raises(RedtopError, match=r"0.07 is unstable.* = 0.0398 days"):
        von_foerster.finite_differences(*problem, 0.04, 0.07)
    assert von_foerster.finite_differences(*problem, 0.04, 0.0398).min() >= 0
    with pytest.raises(RedtopError, match="Use a larger age_step"):
        von_foerster.finite_differences(*problem[:2], np.array([1.0]), 0.002)


def test_the_analytic_solver_refuses_changing_weather():
    with pytest.raises(RedtopError, match="this weather varies"):
        von_foerster.analytic(rates(np.arange(10, 20), LEEK), np.eye(10)[0], diffusivities(LEEK))


def test_the_default_nu_gives_the_cohort_model_s_spread_at_20_degrees():
    rate, nu = rates(20, VON_FOERSTER)[-1], diffusivities(VON_FOERSTER)[-1]
    days = np.arange(600)
    spreads = []
    for done in (
        von_foerster.share_finished(rate * days, days, nu),
        reference.share_finished(rate * days, VON_FOERSTER.spreads[-1]),
    ):
        spreads.append(np.cov(days[1:], aweights=np.maximum(np.diff(done), 0), ddof=0))
    assert spreads[0] == pytest.approx(spreads[1], rel=1e-3)
    assert diffusivities(Parameters(von_foerster={"nu": {"egg": "0.002"}}))[1] == 0.002


def test_adults_wait_for_five_hours_above_18_degrees():
    readings = np.full((120, 24), 18.0)
    readings[:, :4] = 25
    readings[[70, 90], 4] = 25
    waiting, free = (
        reference.finishing(measured_development(readings, one), np.eye(120)[0], one)[:, -1]
        for one in (FLIGHT, VON_FOERSTER)
    )
    assert list(np.flatnonzero(waiting)) == [70, 90]
    assert waiting[[70, 90]] == pytest.approx([free[:71].sum(), free[71:91].sum()])
    # From 11 to 23 °C and back, 5 / 12 of the day is above 18 °C.
    flying = daily_development([11, 11, -1, -1, -2, -2], [23, 19, 23, 17, 23, 23], FLIGHT)[:-1, -1]
    assert list(flying) == [1, 0, 1, 0, 0]


def test_leek_s_rates_are_of_the_size_of_regniere_s():
    ratio = rates(20, LEEK) / rates(20, Parameters())
    assert ((ratio > 0.6) & (ratio < 1.6)).all()
    assert rates([4.99, 5 - 1e-6], LEEK)[:, 1] == pytest.approx([0, 0.01429], abs=1e-5)
    assert rates(25, LEEK)[-1] == rates(35, LEEK)[-1]
    assert rates(np.linspace(-90, 60, 301), LEEK).min() == 0
    assert np.isnan(rates(np.nan, LEEK)).all()


@pytest.mark.parametrize("parameters", [Parameters(), VON_FOERSTER])
def test_observed_attacks_in_the_shape_of_the_normal_curve_give_its_result(parameters):
    counts = 40 * reference.attack_curve(30, 5, parameters)
    observed = parameters.replace(attack_date="07-19", attack_counts=list(map(str, counts)))
    development, days = daily_development(*seasonal_weather(730), parameters), Days("standard", 0, 730)
    found, expected = (reference.brood(development, days.season(1971, one), one) for one in (observed, parameters))
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"phenology": "foerster"}, "'cohort' or 'von_foerster'"),
        ({"von_foerster": {"nu": {"egg": "0"}}}, "von_foerster.nu.egg: should be greater"),
        ({"attack_counts": ["0", "0"]}, "must add up to a number above 0"),
        ({"attack_counts": ["3", "-1"]}, "attack_counts.1: should be greater"),
        ({"rate_curves": "leek", "stages": {"egg": {"tb": "6"}}}, "stages.egg changes a curve"),
    ],
)
def test_bad_choices_are_named(given, message):
    with pytest.raises(RedtopError, match=message):
        Parameters.checked(given, "my.yaml")


def test_the_solvers_for_changing_weather_match_random_walkers():
    rate, nu, random = np.tile(np.repeat([0.09, 0.01], 5), 6), 0.007, np.random.default_rng(0)
    ages, out = np.zeros(20_000), []
    for pace in np.repeat(rate, 10)[5:]:  # tenths of a day, from noon on the day of attack
        after = ages + pace / 10 + np.sqrt(2 * nu / 10) * random.normal(size=len(ages))
        ages = after[random.exponential(size=len(ages)) < (1 - ages) * (1 - after) / (nu / 10)]  # never touched 1
        out.append(1 - len(ages) / 20_000)
    problem = rate[:, None], np.eye(60)[0], np.array([nu])
    for counts in (von_foerster.finite_differences(*problem, 0.01), von_foerster.convolution(*problem)):
        np.testing.assert_allclose(counts.cumsum(), out[4::10], atol=0.015)
    assert np.abs(von_foerster.equation_3(*problem).cumsum() - out[4::10]).max() > 0.05  # why it is not the default
