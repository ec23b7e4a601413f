import numpy as np
import pyproj
import pytest
from made_results import geographic, landscape, projected, write_zones

from redtop.figures.canvas import Canvas
from redtop.space.geometry import grid_coordinates


@pytest.mark.parametrize(
    ("lat", "lon"),
    [(56, -120), (45, -107), (49, -110), (48.97, 8.2), (28.5, -108.6)],
    ids=["British Columbia and Alberta", "Montana and Wyoming", "Canada", "France and Germany", "Sonora and Chihuahua"],
)
def test_borders_pass_through_known_points(lat, lon):
    place = grid_coordinates(lat + np.array([-0.2, 0.2]), lon + np.array([-0.2, 0.2]), (0.4, 0.4))
    assert len(Canvas(landscape(place)).borders()) > 2


def test_borders_and_the_scale_bar_of_a_projected_grid():
    canvas = Canvas(landscape(projected(40, 40)))
    x, y = canvas.borders().T
    lon, lat = pyproj.Transformer.from_crs(5070, 4326, always_xy=True).transform(x, y)
    assert ((abs(lat - 45) < 0.03) & (abs(lon + 111.05) < 0.03)).any()  # the corner of Wyoming
    assert canvas.scale_bar == (100_000, "100 km")


def test_light_comes_from_the_north_west_and_zones_are_named_inside(tmp_path):
    y, x = np.mgrid[-10:11, -10:11]
    canvas = Canvas(landscape(geographic(21, 21), elevation=3000 - 100 * np.hypot(x, y)))
    assert canvas.hillshade()[15, 5] > 0.3 > -0.3 > canvas.hillshade()[5, 15]
    zones = write_zones(tmp_path / "zones.geojson", ({"name": "<West>"}, (-120, 45, -112, 47)))
    assert canvas.zones(zones, None)[1] == [("<West>", -113, pytest.approx(46, abs=0.1))]
