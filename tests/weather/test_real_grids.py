"""Files as their producers wrote them."""

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from grids import run_model

from redtop import RedtopError, growth_rates
from redtop.space.geometry import cell_areas


@pytest.fixture
def real(reference_data):
    return reference_data / "data" / "grids"


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("tmm?_2000__subset.nc", "too short: it runs from 2000-01-01 to 2000-12-31"),
        ("daymet_*_2020_*", "too short: it runs from 2020-01-01 to 2020-12-30"),
        ("nexgddp_cmip6_montana.nc", "too short"),
        ("livneh_*", "too short: it runs from 1950-01-01 to 1950-02-28"),
        ("era5_cds_new.nc", "too short"),
        ("tasmin_day_HadGEM3*", "Tmin only"),
        ("tasmin_wind_cave*", "time axis 'time' has no units"),
    ],
)
def test_files_that_cannot_give_a_result_say_why(tmp_path, real, pattern, cause):
    with pytest.raises(RedtopError, match=cause):
        run_model(tmp_path, real / pattern)


@pytest.mark.parametrize(
    "path",
    [
        "grids/daily_surface_cancities_1990-1993.nc",
        "grids/nexgddp_inmcm4_rcp85_point_2070-2071.nc",
        "stations/ghcn_northern_rockies.nc",
    ],
)
@pytest.mark.filterwarnings("ignore::redtop.RedtopWarning")
def test_files_give_what_xarray_reads_from_them(tmp_path, real, path):
    data = xr.load_dataset(real.parent / path)
    found, expected = run_model(tmp_path, real.parent / path).r, growth_rates(data.tasmin, data.tasmax).r
    assert found.notnull().any()
    np.testing.assert_allclose(found.squeeze(), expected.squeeze(), atol=1e-3)


def test_stehekin_matches_the_expected_results(tmp_path, real, reference_data):
    result = run_model(tmp_path, real / "stehekin_daily_1949_2005.nc", winter_survival=True)
    expected = pd.read_csv(reference_data / "expected" / "stehekin.csv").to_xarray()
    found = result.sel(lat=expected.lat, lon=expected.lon, year=expected.year)
    np.testing.assert_allclose(found.r, expected.r, atol=0.01)
    np.testing.assert_allclose(found.winter_survival, expected.winter_survival, atol=0.005)
    np.testing.assert_array_equal(found.bivoltine, expected.bivoltine)
    assert result.r.isnull().all("year").sum() == 4


def test_gdal_places_daymet_where_its_own_latitudes_say(tmp_path, real):
    result = run_model(tmp_path, real / "daymet_tmin_201*", real / "daymet_tmax_201*")
    source = xr.load_dataset(next(real.glob("daymet_tmin_2010*")))
    with rasterio.open(f"netcdf:{tmp_path / 'annual.nc'}:mean_temperature") as raster:
        to_map = pyproj.Transformer.from_crs(4326, raster.crs, always_xy=True)
        x, y = to_map.transform(source.lon.values.ravel(), source.lat.values.ravel())
        np.testing.assert_allclose(x, np.tile(source.x * 1000, 9), atol=5)
        placed = np.ravel(list(raster.sample(zip(x, y, strict=True))))
    both = xr.open_mfdataset(
        sorted(real.glob("daymet_t*_201*")), compat="override", data_vars="minimal", coords="minimal"
    )
    expected = ((both.tmin + both.tmax) / 2).sel(time=slice("2010-09-01", "2011-08-31")).mean("time")
    np.testing.assert_allclose(placed, expected.values.ravel(), atol=1e-3)
    assert result.r.notnull().all()
    np.testing.assert_allclose(cell_areas(result), 1.08, atol=0.01)  # the projection shrinks 35° N by 3.8 %
