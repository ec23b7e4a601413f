import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from redtop.outbreak.settings import Outbreak
from redtop.outbreak.severity import severity


def test_published_stand():
    expected = {"footprint": 140.02, "peak_infestation": 35.94, "invasion_speed": 314.56}
    assert severity(np.array(2.16), Outbreak()) == approx(expected, abs=0.005)


def test_settings_take_effect():
    maps = severity(np.array(np.e), Outbreak(host_density=50, beta=0.02, sigma=100))
    assert list(maps.values()) == approx([50, 100 / 3, 100 * 2**0.5])


def test_zero_and_missing():
    for values in severity(np.array([0, 1, 0.5, np.nan]), Outbreak()).values():
        np.testing.assert_array_equal(values, [0, 0, 0, np.nan])


@given(st.floats(1e-3, 5000))
def test_rises_with_r_and_stays_within_the_hosts(hosts):
    maps = severity(np.linspace(0, 15, 50), Outbreak(host_density=hosts))
    assert all((np.diff(values) >= 0).all() for values in maps.values())
    assert (maps["peak_infestation"] <= maps["footprint"]).all()
    assert (maps["footprint"] <= hosts).all()
