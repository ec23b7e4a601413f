"""Growth over the whole life cycle: under the bark, through the winter, and with broods that take two years."""

import numpy as np

from redtop.indices.batch import Batch
from redtop.indices.colours import Scale, classed
from redtop.indices.declaration import Annual, Index, Legend, Period
from redtop.indices.growth import GROWTH, outbreaks
from redtop.indices.years import Years
from redtop.phenology.kernel.life_cycle import returns
from redtop.phenology.life_cycle import NONE, TOO_COOL, TOO_WARM, WINTER_COLD, lasting
from redtop.phenology.parameters import Parameters
from redtop.phenology.seasons import Days

_FACTORS = ("none", "winter cold", "too cool", "too warm")


def _days(days: Days, year: int, parameters: Parameters) -> range:
    """The last season too of the year's younger brood, so that a brood is followed alike in every piece of a run."""
    older = parameters.life_cycle.two_year_broods
    first = min(days.season(year - older, parameters).attack_start, days.index(year - 1 - older, "07-31"))
    return range(first, days.index(year + older, max(parameters.life_cycle.season_end, "07-31")) + 2)


def _compute(batch: Batch) -> np.ndarray:
    settings, wanted = batch.parameters.life_cycle, np.array(batch.years)
    years = range(wanted.min() - settings.two_year_broods, wanted.max() + 1)
    cold = np.minimum(batch.survival(settings.bark, range(years.start, years.stop + 1)) / settings.usual_survival, 1)
    survival = np.array([cold[:-1], cold[:-1] * cold[1:]][: 1 + settings.two_year_broods])
    cells = batch.development(settings.bark, keep=settings.bark == batch.parameters.bark)
    broods = returns(cells, batch.tmax, survival, batch.days, years, batch.parameters)

    one, one_if_mild, early, late = (field[0, wanted - years.start] for field in broods)
    two, two_if_mild = (field[-1, wanted - years.start - 1] if len(field) > 1 else 0 * one for field in broods[:2])
    growth = lasting(one, two)
    causes = [growth >= 1, lasting(one_if_mild, two_if_mild) >= 1, early > late]
    factor = np.select(causes, [NONE, WINTER_COLD, TOO_WARM], TOO_COOL)
    return np.where(np.isnan(growth), np.nan, [growth, one, two, factor])


def _commonest_limit(factors: Years) -> np.ndarray:
    grows = factors.beside("r_life_cycle").floored_geomean() >= 1
    return np.where(grows, NONE, factors.commonest(range(1, len(_FACTORS))))


_GROWTH = classed([0.25, 0.5, 1, 2, 3, 4, 5, 6], GROWTH.colours)
_LIMITS = Scale([0.5, 1.5, 2.5], ["#d0361b", "#253494", "#9cc7e6", "#fee391"], ["grows", *_FACTORS[1:]])
_CODES = ", ".join(f"{code} {name}" for code, name in enumerate(_FACTORS))
INDEX = Index(
    annual=[
        Annual("r_life_cycle", "population growth a year over the whole life cycle", comment="Above 1 it grows."),
        Annual("r_one_year", "growth from the brood laid a year before"),
        Annual("r_two_year", "growth from the brood laid two years before"),
        Annual("limiting_factor", f"what holds the life cycle's growth below 1: {_CODES}"),
    ],
    compute=_compute,
    days=_days,
    periods=[
        Period(
            "r_life_cycle_geomean",
            "r_life_cycle",
            Years.floored_geomean,
            "geometric mean of the life cycle's growth, each year counted as at least min_growth",
            Legend(
                "Growth over the life cycle",
                _GROWTH,
                "geometric mean",
                caption="Growth a year with bark temperatures, winter cold and two-year broods. "
                "Above 1 the population grows.",
            ),
            in_zones=True,
            in_bands=True,
        ),
        Period(
            "limiting_factor",
            "limiting_factor",
            _commonest_limit,
            f"commonest limit where that mean is below 1: {_CODES}",
            Legend(
                "What holds the beetle back",
                _LIMITS,
                decimals=0,
                caption="The commonest cause of a poor year, where the life cycle's growth is below 1.",
            ),
            also=["r_life_cycle"],
            classes=_FACTORS,
        ),
        Period(
            "r_one_year_mean",
            "r_one_year",
            Years.mean,
            "mean growth from one-year broods",
            Legend("Growth from one-year broods", _GROWTH),
        ),
        Period(
            "r_two_year_mean",
            "r_two_year",
            Years.mean,
            "mean growth from two-year broods",
            Legend("Growth from two-year broods", _GROWTH),
        ),
        *outbreaks("r_life_cycle", Years.floored_geomean, "_life_cycle", ", by the life cycle"),
    ],
)
