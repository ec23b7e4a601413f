import json

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import Transformer
from pytest import approx

LON, LAT = -115.0, 45.0


@pytest.fixture
def raster(tmp_path):
    """Write a synthetic forest whose middle is at LON, LAT."""

    def write(values=390, crs="EPSG:32611", cell=200, shape=(61, 61), unit=None, nodata=None):
        x, y = Transformer.from_crs(4326, crs or 32611, always_xy=True).transform(LON, LAT)
        transform = Affine(cell, 0, x - cell * shape[1] / 2, 0, -cell, y + cell * shape[0] / 2)
        with rasterio.open(
            tmp_path / "hosts.tif", "w", "GTiff", *shape[::-1], 1, crs, transform, "float32", nodata
        ) as file:
            file.write(np.broadcast_to(values, shape), 1)
            file.units = [unit]
            file.update_tags(synthetic="yes")
        return tmp_path / "hosts.tif"

    return write


def test_promised_keys(cli, tmp_path):
    results = json.loads(cli("wave", "--r", 2.16, "--json", "--plot", tmp_path / "wave.svg").out)
    expected = {"speed": 314.6, "simulated_speed": 313.5, "peak": 35.94, "simulated_peak": 29.4}
    assert {key: results[key] for key in expected} == approx(expected, rel=1e-3)
    assert "leading wave" in (tmp_path / "wave.svg").read_text()


def test_no_wave_without_growth(cli, tmp_path):
    results = json.loads(cli("wave", "--r", 0.9, "--dimensions", 2, "--json", "--plot", tmp_path / "wave.svg").out)
    assert [results[key] for key in ("speed", "simulated_speed", "peak", "simulated_peak")] == [0] * 4


@pytest.mark.parametrize(
    "layout",
    [
        {"crs": "EPSG:4326", "cell": 0.002},
        {"crs": "EPSG:3857", "cell": 280},
        {"crs": "EPSG:2242", "cell": 650},  # in feet
        {"cell": 1000, "shape": (13, 13)},
        {"values": 157.83, "unit": "trees per acre"},
        {"values": 0.039, "unit": "m-2"},
    ],
)
def test_the_same_forest_in_other_layouts(cli, raster, tmp_path, layout):
    def run(**layout):
        results = json.loads(cli("wave", "--hosts", raster(**layout), "--years", 16, "--json", "-o", maps).out)
        with rasterio.open(maps) as file:
            to_map = Transformer.from_crs(4326, file.crs, always_xy=True)
            near, far = file.sample([to_map.transform(LON + east, LAT) for east in (0.015, 0.045)], 1)
        return results["trees"], results["simulated_speed"], (far - near)[0]

    maps = tmp_path / "maps.tif"
    (trees, speed, years), expected = run(**layout), run()
    assert (trees, speed) == approx(expected[:2], rel=0.02)
    assert years == approx(expected[2], abs=1)  # a cell takes most of a year to cross


def test_maps_keep_the_grid_the_start_and_the_gaps(cli, raster, tmp_path):
    values = np.full((61, 61), 390.0)
    values[0], values[1] = -9999, 0
    hosts, maps, plot = raster(values, nodata=-9999), tmp_path / "maps.tif", tmp_path / "maps.svg"
    out = cli(
        "wave", "--hosts", hosts, "--years", 15, "--start", LON, LAT + 0.036, "-o", maps, "--plot", plot, "--json"
    ).out
    with rasterio.open(maps) as file, rasterio.open(hosts) as original:
        arrival, _, killed = file.read()
        assert (file.transform, file.crs) == (original.transform, original.crs)
        assert {"synthetic", "format_version"} <= set(file.tags())
    assert np.unravel_index(np.nanargmin(arrival), arrival.shape)[0] == approx(10, abs=1)
    assert np.isnan(killed[0]).all() and (killed[1] == 0).all() and np.isnan(arrival[-1]).all()
    assert json.loads(out)["killed"] == approx(4 * np.nansum(killed), rel=1e-5)
    assert "SYNTHETIC" in plot.read_text()


@pytest.mark.parametrize(
    ("layout", "arguments", "message"),
    [
        ({"crs": None}, "", "coordinate system"),
        ({"values": -9999}, "", "nodata"),
        ({"values": 1}, "", "mask"),
        ({"values": np.nan}, "", "no cell"),
        ({"unit": "m2/ha"}, "", "stems per area"),
        ({"unit": "%"}, "", "stems per area"),
        ({"cell": 8000}, "", "the limit is 2,000,000"),
        ({}, "--start 45 -115", "outside the raster"),
    ],
)
def test_faulty_rasters(cli, raster, layout, arguments, message):
    code, _, err = cli("wave", "--hosts", raster(**layout), *arguments.split())
    assert code == 1 and message in err and "hosts.tif" in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--years 99999", "2000"),
        ("--dimensions 2 --years 2000", "the limit is"),
        ("--sigma 0", "sigma"),
        ("--trees 3000", "Give --sigma"),
        ("-o maps.tif", "need a raster"),
        ("--hosts absent.tif", "no such file"),
        (f"--hosts {__file__}", "as a raster"),
    ],
)
def test_mistakes(cli, arguments, message):
    code, _, err = cli("wave", *arguments.split(maxsplit=1 if "hosts" in arguments else -1))
    assert code == 1 and message in err
