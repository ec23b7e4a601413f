import json

import numpy as np
import pyogrio
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from affine import Affine
from grids import save

from redtop import RedtopError
from redtop.space.geometry import cell_areas, grid_coordinates, point_coordinates
from redtop.space.landscape import landscape

PLACE = grid_coordinates(44 + 0.25 * np.arange(4), -115 + 0.25 * np.arange(5), (0.25, 0.25))


def slope(lat, lon):
    return 2000 + 400 * (lat - 44) + 100 * (lon + 115)


def geotiff(path, values_at, crs="EPSG:5070", **profile):
    """A raster of 1 km cells that reaches beyond PLACE."""
    transform = Affine(1000, 0, -1_580_000, 0, -1000, 2_640_000)
    x, y = transform @ np.meshgrid(np.arange(220) + 0.5, np.arange(220) + 0.5)
    lon, lat = pyproj.Transformer.from_crs(5070, 4326, always_xy=True).transform(x, y)
    with rasterio.open(path, "w", "GTiff", 220, 220, 1, crs, transform, "float32", **profile) as raster:
        raster.write(values_at(lat, lon).astype("f4"), 1)
    return str(path)


def polygons(path, shapes, crs=4326, **fields):
    moved = shapely.transform(
        shapes, pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform, interleaved=False
    )
    columns = [np.array(values) for values in fields.values()]
    pyogrio.raw.write(path, shapely.to_wkb(moved), columns, list(fields), geometry_type="Polygon", crs=f"EPSG:{crs}")
    return str(path)


def test_elevation_comes_from_a_geotiff_in_another_projection(tmp_path):
    land, warnings = landscape(PLACE, geotiff(tmp_path / "dem.tif", slope), [], 0.5)
    np.testing.assert_allclose(land.elevation, slope(PLACE.lat, PLACE.lon), atol=2)
    assert land.host.all()
    assert not warnings


def test_elevation_comes_from_netcdf_in_feet_on_another_grid(tmp_path):
    axes = xr.Dataset(coords={"latitude": np.arange(46, 43, -0.05), "longitude": np.arange(244, 247, 0.05)})
    feet = (slope(axes.latitude, axes.longitude - 360) / 0.3048).assign_attrs(units="ft").expand_dims("day")
    land, _ = landscape(PLACE, save(xr.Dataset({"elev": feet, "other": feet * 0}), tmp_path / "dem.nc"), [], 0.5)
    np.testing.assert_allclose(land.elevation, slope(PLACE.lat, PLACE.lon), atol=0.5)


def test_cells_without_elevation_are_nan_and_warned_of(tmp_path):
    path = geotiff(tmp_path / "dem.tif", lambda lat, lon: np.where(lon < -114.8, -32768, 1500), nodata=-32768)
    land, warnings = landscape(PLACE, path, [], 0.5)
    np.testing.assert_array_equal(land.elevation, np.tile([np.nan, 1500, 1500, 1500, 1500], (4, 1)))
    assert "no elevation for 4 cells" in warnings[0]


def test_stations_take_the_values_under_them(tmp_path):
    stations = point_coordinates(["a", "b"], [44.1, 44.6], [-114.9, -114.2])
    hosts = polygons(tmp_path / "pines.geojson", [shapely.box(-115, 44, -114.5, 44.5)])
    land, _ = landscape(stations, geotiff(tmp_path / "dem.tif", slope), [hosts], 0.5)
    np.testing.assert_allclose(land.elevation, slope(stations.lat, stations.lon), atol=3)
    assert land.host.values.tolist() == [1, 0]


@pytest.mark.parametrize(("share", "columns"), [(0.5, [1, 1, 0, 0, 0]), (0.2, [1, 1, 1, 0, 0])])
def test_a_host_raster_must_cover_enough_of_a_cell(tmp_path, share, columns):
    path = geotiff(tmp_path / "pines.tif", lambda lat, lon: 300.0 * (lon < -114.55))  # 30 % of the third column
    np.testing.assert_array_equal(landscape(PLACE, None, [path], share)[0].host, np.tile(columns, (4, 1)))


@pytest.mark.parametrize(("name", "crs"), [("pines.geojson", 4326), ("pines.shp", 5070), ("pines.gpkg", 32611)])
def test_host_polygons_keep_their_holes(tmp_path, name, crs):
    ring = shapely.box(-115.125, 43.875, -114.375, 44.625) - shapely.box(-114.875, 44.125, -114.625, 44.375)
    land, _ = landscape(PLACE, None, [polygons(tmp_path / name, [ring], crs)], 0.5)
    assert land.host.values.tolist() == [[1, 1, 1, 0, 0], [1, 0, 1, 0, 0], [1, 1, 1, 0, 0], [0, 0, 0, 0, 0]]


def test_polygons_with_code_0_are_holes_that_may_hold_islands(tmp_path):
    shapes = [
        shapely.box(-116, 43, -113, 46),
        shapely.box(-114.9, 43.5, -114.1, 44.6),
        shapely.box(-114.6, 44.1, -114.4, 44.4),
    ]
    land, _ = landscape(PLACE, None, [polygons(tmp_path / "range.geojson", shapes, CODE=[1, 0, 1])], 0.5)
    assert land.host.values.tolist() == [[1, 0, 0, 0, 1], [1, 0, 1, 0, 1], [1, 0, 0, 0, 1], [1, 1, 1, 1, 1]]


def test_the_real_pine_range_agrees_with_a_point_in_polygon_count(reference_data):
    path = reference_data / "data" / "static" / "pinucont.geojson"
    place = grid_coordinates(np.arange(42, 49, 1 / 24), np.arange(-117, -108, 1 / 24), (1 / 24, 1 / 24))
    features = json.loads(path.read_text())["features"]
    lon, lat = np.meshgrid(place.lon, place.lat)
    inside = {0: np.zeros(lon.shape, int), 1: np.zeros(lon.shape, int)}
    for feature in features:
        shape = shapely.geometry.shape(feature["geometry"])
        shapely.prepare(shape)
        inside[feature["properties"]["CODE"]] += shapely.contains_xy(shape, lon, lat)
    host = landscape(place, None, [str(path)], 0.5)[0].host.values
    assert inside[0].sum() > 100
    assert host[inside[0] > 0].mean() < 0.1
    assert (host == (inside[1] > 0) & (inside[0] == 0)).mean() > 0.98


def test_bad_layers_are_refused_with_their_cause(tmp_path):
    (tmp_path / "page.geojson").write_text("<html>")
    cases = {
        "hosts cover 50% of no cell": (None, [polygons(tmp_path / "far.geojson", [shapely.box(0, 0, 1, 1)])]),
        "cannot be read as polygons": (None, [str(tmp_path / "page.geojson")]),
        "no coordinate system": (geotiff(tmp_path / "bare.tif", slope, crs=None), []),
        "Declare its nodata": (geotiff(tmp_path / "fill.tif", lambda lat, lon: lat * 0 - 32768), []),
        "no elevation for any cell": (geotiff(tmp_path / "far.tif", slope, crs="EPSG:3857"), []),
    }
    for cause, (elevation, hosts) in cases.items():
        with pytest.raises(RedtopError, match=cause):
            landscape(PLACE, elevation, hosts, 0.5)


def test_cell_areas_are_true_areas():
    globe = grid_coordinates(np.arange(-89.0, 90, 2), np.arange(-179.0, 180, 2), (2, 2))
    assert cell_areas(globe).sum() == pytest.approx(510_065_622, rel=1e-6)
    at_60_north = np.array([8_399_737.89])
    mercator = grid_coordinates(at_60_north, np.array([0.0]), (1000, 1000), pyproj.CRS(3857))
    assert cell_areas(mercator).item() == pytest.approx(0.25, rel=0.01)
