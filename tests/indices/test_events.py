import numpy as np
import pytest
from made_weather import seasonal_weather

from redtop import Parameters
from redtop.indices import load
from redtop.indices.computing import compute
from redtop.phenology import reference
from redtop.phenology.rates import daily_development
from redtop.phenology.seasons import Days


@pytest.mark.parametrize("settings", [{}, {"phenology": "von_foerster"}, {"attack_counts": [1, 5, 2]}])
@pytest.mark.parametrize("mean", [-4, 2, 5, 9, 14])
def test_the_dates_are_those_of_the_reference_s_brood(mean, settings):
    (tmin, tmax), days, parameters = (
        np.float32(seasonal_weather(730, mean)),
        Days("standard", 0, 730),
        Parameters(**settings),
    )
    season = days.season(1971, parameters)
    finishing = reference.brood(daily_development(tmin, tmax, parameters), season, parameters) / parameters.n_e
    done, day = finishing.cumsum(axis=0), np.arange(len(finishing)) + season.attack_start - season.new_year + 1

    def if_half_get_through(stage, when):
        return day[when] if done[-1, stage] >= 0.5 else np.nan

    expected = [
        np.argmax(-np.diff(done[day == 0][0], prepend=1, append=0)),
        *(if_half_get_through(stage, np.argmax(done[:, stage] >= 0.5)) for stage in (1, 5)),
        if_half_get_through(7, finishing[:, 7].argmax()),
    ]
    np.testing.assert_array_equal(
        compute(load(["events"]), tmin[:, None], tmax[:, None], days, [1971], parameters)[6:].ravel(), expected
    )
