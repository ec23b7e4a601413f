"""What happens in a cell, the refuges that follow from it, and the findings: all worked out on paper."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from grids import load
from made_results import annual, decadal, geographic, landscape, present, summarise
from numpy import nan

from redtop.export.results import read_tables
from redtop.report.findings import findings

# A year's R, bivoltine flag, early and late fraction, for a cell that is…
GROWING, TWICE, COOL, WARM, UNKNOWN = (2, 0, 0, 0), (0, 1, 1, 0), (0.5, 0, 0, 0.8), (0.2, 0, 0.9, 0), (nan,) * 4


def made(*years):
    r, twice, early, late = np.array(years, float).transpose(2, 0, 1)
    return annual(geographic(1, r.shape[1]), r, bivoltine=twice, early_fraction=early, late_fraction=late)


def test_the_classes_that_r_allows():
    first, second = [GROWING, TWICE, COOL, WARM, TWICE, UNKNOWN], [GROWING, TWICE, COOL, WARM, WARM, UNKNOWN]
    np.testing.assert_array_equal(decadal(made(first, second), 2).situation.squeeze(), [0, 2, 4, 5, 5, nan])


def test_the_life_cycle_outranks_r():
    cycle = {
        "r_life_cycle": [2, 1.2, 0.3, 0.3, 0.3, 3],
        "r_one_year": [2, 0.4, 0.3, 0, 0, 3],
        "limiting_factor": [0, 0, 1, 2, 3, 0],
    }
    years = annual(geographic(1, 6), [[0, 0, 2, 2, 2, 2]], bivoltine=[0, 0, 0, 0, 0, 1], **cycle)
    assert decadal(years).situation.values.ravel().tolist() == [0, 1, 3, 4, 5, 2]


def test_refuges_and_areas_reach_every_kind_of_file(tmp_path):
    runs = {
        ("a", "s"): made(
            [COOL, COOL, COOL, WARM, GROWING], [COOL, COOL, GROWING, WARM, COOL], [COOL, COOL, COOL, TWICE, COOL]
        ),
        ("b", "s"): made(
            [COOL, COOL, COOL, WARM, GROWING], [COOL, COOL, COOL, WARM, COOL], [COOL, GROWING, COOL, TWICE, COOL]
        ),
    }
    land = landscape(geographic(1, 5), cell_area=[1.0, 2, 4, 8, 5], elevation=[3100, 2500, 2400, 500, 1500])
    present(tmp_path, summarise(tmp_path, runs, land, period_years=1))
    ensemble = load(tmp_path / "ensemble/s/decadal.nc").squeeze()
    assert ensemble.refuge_kind.values.tolist() == [[1, 1, 1, 2, 0], [1, 1, 0, 2, 1], [1, 0, 1, 0, 1]]
    assert ensemble.cold_refuge_lost.values.tolist() == [9999, 2003, 2002, 0, 0]
    region, bands = (pd.read_csv(tmp_path / f"summaries/{name}.csv") for name in ("region", "elevation"))
    assert region.filter(regex="situation.*km2").iloc[0].tolist() == [5, 0, 0, 0, 7, 8]
    assert region[["cold_refuge_area_km2", "warm_refuge_area_km2"]].values.tolist() == [[7, 8], [8, 8], [10, 0]]
    assert region.situation_two_generations_share.tolist() == [0, 0, 0.4]
    band = bands.query("gcm == 'a' and band == '2000-3000' and period == 2002").iloc[0]
    assert (band.situation_one_generation_area_km2, band.situation_too_cool_area_km2) == (4, 2)
    with rasterio.open(tmp_path / "geotiff/s/ensemble/situation_2001.tif") as raster:
        assert raster.read(1).tolist() == [[4, 4, 4, 5, 0]]
    assert 'label="grows, with two-year broods"' in (tmp_path / "geotiff/s/a/situation_2001.qml").read_text()
    assert 'label="2003"' in (tmp_path / "geotiff/s/ensemble/cold_refuge_lost.qml").read_text()


@pytest.fixture
def found(tmp_path):
    def sentences(first, last, celsius=5):
        years = made(first, last)
        years["mean_temperature"][1] = celsius
        files = summarise(tmp_path, {("a", "s"): years}, landscape(geographic(1, 4)), period_years=1)
        return findings(read_tables(files["tables"]), "s", 1)

    return sentences


def test_growth_is_called_growth(found):
    said = found([COOL, COOL, COOL, GROWING], [COOL, GROWING, GROWING, GROWING])
    assert said[0].endswith("rises from 25% in 2001 to 75% in 2002.")
    assert "where cold holds the beetle back shrinks from 75% to 25%" in said[1]


def test_a_decline_by_cold_is_called_one(found):
    said = found([GROWING] * 4, [COOL, COOL, GROWING, GROWING])
    assert said[0].endswith("falls from 100% in 2001 to 50% in 2002. The cause is cold.")
    assert "safe" not in " ".join(said)


def test_a_decline_by_warmth_is_no_good_news(found):
    said = found([GROWING] * 4, [TWICE, TWICE, WARM, GROWING], celsius=[[17, 5, 5, 5]])
    assert said[0].startswith(
        "Two generations a year spread: their share of the host area rises from 0% in 2001 to 50%"
    )
    assert "no sign of safety" in said[1] and "not known to be safe" in said[2] and "falls" not in " ".join(said[:3])
    assert any("25% of the host area is warmer than that, and 0% colder" in one for one in said)
    assert all("understates the risk" in one for one in said if "falls" in one and "mean growth rate R" in one)
    assert any("mean footprint is" in one and "in both" in one for one in said)
