import pandas as pd
import pytest
from made_results import annual, decadal, geographic, landscape, stations
from numpy import nan
from numpy.testing import assert_allclose

from redtop.summaries.elevation import band_rows, bands, optimum, profile


def test_bands_worked_on_paper():
    place = geographic(1, 7)
    land = landscape(
        place,
        host=[1, 1, 1, 0, 1, 1, 1],
        elevation=[1000, 1999, 1500, 1500, 2000, 999, nan],
        cell_area=[10, 30, 5, 99, 7, 2, 50],
    )
    # The second cell lacks a year and is bivoltine in one of its four. The third and fifth have no data.
    r = [[1, 3, nan, 9, nan, 0, 9]] * 4 + [[1, nan, nan, 9, nan, 0, 9]]
    bivoltine = [[1, 1, nan, 1, nan, 0, 1], *[[0, 0, nan, 1, nan, 0, 1]] * 3, [1, nan, nan, 1, nan, 0, 1]]
    table = pd.DataFrame(band_rows(decadal(annual(place, r, bivoltine=bivoltine), 5), bands(land, (1000, 2000, 3000))))
    assert list(table["band"]) == ["below 1000", "1000-2000", "2000-3000", "above 3000"]
    assert_allclose(table["host_area_km2"], [2, 45, 7, 0])
    assert_allclose(table["valid_area_km2"], [2, 40, 0, 0])
    assert_allclose(table["r"], [0, (10 + 90) / 40, nan, nan])
    assert_allclose(table["bivoltine_area_km2"], [0, 10 * 2 / 5 + 30 / 4, nan, 0])


def test_stations_weigh_alike_and_have_no_area():
    place = stations("a", "b")
    (row,) = band_rows(decadal(annual(place, [[1, 2]], bivoltine=[1, 0])), bands(landscape(place), (1000,)))
    assert (row["band"], row["r"], row["bivoltine_share"]) == ("all", 1.5, 0.5)
    assert pd.isna([row["host_area_km2"], row["bivoltine_area_km2"]]).all()


def best(r, min_host_cells):
    place = geographic(1, 6)
    land = landscape(place, elevation=[1010, 1090, 2000, 2099, 2550, 2560], cell_area=[1, 1, 3, 1, 1, 1])
    period = decadal(annual(place, [r])).isel(period=0)
    return optimum(period, land, profile(period, land, 100, min_host_cells))


def test_the_optimum_is_the_best_bin_with_enough_cells():
    r = [1, 3, 3, 1, 4, nan]
    row = best(r, 2)
    assert (row["optimal_elevation_m"], row["r"]) == (2050, pytest.approx(2.5))
    assert row["weighted_elevation_m"] == pytest.approx((1010 + 3 * 1090 + 9 * 2000 + 2099 + 4 * 2550) / 18)
    assert best(r, 1)["optimal_elevation_m"] == 2550
    assert "optimal_elevation_m" not in best(r, 3)


def test_there_is_no_optimum_where_r_is_zero():
    row = best([0] * 6, 1)
    assert "optimal_elevation_m" not in row
    assert pd.isna(row["weighted_elevation_m"])
