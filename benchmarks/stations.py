"""Maps from stations: python benchmarks/stations.py STATIONS.nc [ELEVATION [FOLDER]]

It prints the errors of leaving out each station in turn, beside those of a plain method. With ELEVATION, which must
cover the study area, it maps that from the stations, from files of the same weather, and on ten times the cells.
Those files go in FOLDER. Needs psutil.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import rasterio
import xarray as xr
from study import measure

from redtop import Parameters
from redtop.maps.interpolation_errors import interpolation_errors
from redtop.space.places import nearest
from redtop.weather.interpolation.gathering import gather
from redtop.weather.settings import Reading

REGION, YEARS = {"south": 42, "north": 49, "west": -117, "east": -108}, [1991, 2017]
REDTOP = [sys.executable, "-m", "redtop"]
ROUNDS = 5


def plain_errors(network):
    """Monthly means regressed on position and height over 25 stations, and anomalies by inverse distance from 10."""
    places, days = network.places, network.days
    celsius = network.observed(np.arange(len(places.lat)))
    months = np.arange(days.first, days.first + days.count).astype("M8[D]").astype("M8[M]").astype(int) % 12
    means = np.stack([np.nanmean(celsius[..., months == month], axis=2) for month in range(12)], 2)
    anomalies, terms = celsius - means[..., months], np.column_stack([*places, np.ones(len(places.lat))])
    errors = np.empty_like(celsius)
    for one, (km, others) in enumerate(zip(*nearest(places, places, 26), strict=True)):
        km, others = km[others != one][:25], others[others != one][:25]
        normals = terms[one] @ np.linalg.pinv(terms[others]) @ means[:, others]
        near = anomalies[:, others[:10]]
        weights = np.isfinite(near) / np.maximum(km[:10, None], 1) ** 2
        with np.errstate(invalid="ignore"):
            errors[:, one] = normals[:, months] + np.nansum(near * weights, 1) / weights.sum(1) - celsius[:, one]
    return np.nanmean(np.abs(errors), axis=(1, 2), dtype=float)


def finer(elevation, path, times):
    """The study area's terrain, interpolated to `times` the cells."""
    heights, step = xr.load_dataset(elevation)["elevation"], 1 / 24 / times**0.5
    lat, lon = np.arange(49 - step / 2, 42, -step), np.arange(-117 + step / 2, -108, step)
    fine = heights.interp(lat=lat, lon=lon).values.astype("f4")
    transform = rasterio.Affine(step, 0, -117, 0, -step, 49)
    with rasterio.open(path, "w", "GTiff", *fine.shape[::-1], 1, "EPSG:4326", transform, "float32") as raster:
        raster.write(fine, 1)
    return str(path)


def speed(stations, elevation, folder):
    def configured(name, climate, **settings):
        settings |= {"output": str(folder / name), "climate": {"gcms": "a", "scenarios": "b"} | climate}
        (folder / f"{name}.yaml").write_text(json.dumps(settings | {"region": REGION, "years": YEARS}))
        return folder / f"{name}.yaml", folder / name / "a/b/annual.nc"

    daily = str(folder / "daily.nc")
    cases = {
        "files": configured("files", {"tmin": daily, "tmax": daily}),
        "stations": configured("stations", {"stations": stations}, elevation=elevation),
    }
    measure([*REDTOP, "weather", cases["stations"][0], "-o", daily])
    rounds = np.array(
        [[measure([*REDTOP, "run", *files, "--force"]) for files in cases.values()] for _ in range(ROUNDS)]
    )
    ratios = np.median(rounds[..., 0] / rounds[:, :1, 0], axis=0)
    for name, (seconds, _, memory), ratio in zip(cases, np.median(rounds, axis=0), ratios, strict=True):
        print(f"{name:20}{seconds:7.1f} s{ratio:7.2f}×{memory:7.2f} GB", flush=True)
    fine = configured("fine", {"stations": stations}, elevation=finer(elevation, folder / "fine.tif", 10))
    seconds, _, memory = measure([*REDTOP, "run", *fine])
    print(f"{'ten times the cells':20}{seconds:7.1f} s{'':8}{memory:7.2f} GB")


def main(stations, elevation=None, folder=None):
    network = gather([stations], None, Reading(), stations).network
    everyone, years = np.arange(len(network.places.lat)), network.days.years(Parameters())
    print(json.dumps(interpolation_errors(network, everyone, 1000, years, Parameters()), indent=1))
    print("the plain method: Tmin {:.3f}, Tmax {:.3f}".format(*plain_errors(network)))
    if elevation:
        with tempfile.TemporaryDirectory(dir=folder) as scratch:
            speed(stations, elevation, Path(scratch))


if __name__ == "__main__":
    main(*sys.argv[1:])
