"""The kernel against dense NumPy, on one core: python benchmarks/kernel.py STATIONS.nc [von_foerster]

STATIONS.nc holds `tasmin` and `tasmax` in °C by `station` and `time`. Eleven years of it are
warmed by -3 to +6 °C, and long gaps are left out so that no missing year makes the kernel look fast.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time

import numpy as np
import xarray as xr

import redtop
from redtop.phenology import kernel, reference
from redtop.phenology.rates import daily_development
from redtop.phenology.seasons import Days
from redtop.phenology.variables import annual_names

PHENOLOGIES = {
    "cohort": redtop.Parameters(),
    # The published threshold leaves R at 0 with this phenology, which would hide any error. It costs no time.
    "von_foerster": redtop.Parameters(phenology="von_foerster", attack_threshold=25),
}
ROUNDS, DENSE_SAMPLE = 7, 30


def station_weather(path):
    record = xr.load_dataset(path)[["tasmin", "tasmax"]].sel(time=slice("2000", "2010"))
    record = record.interpolate_na("time", limit=14).dropna("station").reset_coords(drop=True)
    warming = xr.DataArray(np.arange(-3, 7), dims="warming")
    warmed = (record + warming).astype("f4").transpose("time", ...)
    low, high = np.minimum(warmed.tasmin, warmed.tasmax), np.maximum(warmed.tasmin, warmed.tasmax)
    return [one.copy(data=np.ascontiguousarray(one)).assign_attrs(units="degC") for one in (low, high)]


def dense_r(tmin, tmax, season, parameters):
    """One days × days matrix per stage."""
    window = slice(season.attack_start, season.flight_end + 2)
    development = daily_development(tmin[window], tmax[window], parameters)
    return reference.univoltine(development, type(season)(*np.subtract(season, window.start)), parameters)["r"]


def main(path, phenology="cohort"):
    parameters = PHENOLOGIES[phenology]
    tmin, tmax = station_weather(path)
    lows, highs = (one.values.reshape(len(one), -1) for one in (tmin, tmax))
    days = Days("standard", int(tmin.time.values[0].astype("datetime64[D]").astype(int)), len(lows))
    seasons = [days.season(year, parameters) for year in days.years(parameters)]
    cell_years = len(seasons) * lows.shape[1]
    random = np.random.default_rng(0)
    sample = random.integers(len(seasons), size=DENSE_SAMPLE), random.integers(lows.shape[1], size=DENSE_SAMPLE)

    def dense():
        return [
            dense_r(lows[:, cell], highs[:, cell], seasons[year], parameters)
            for year, cell in zip(*sample, strict=True)
        ]

    def compiled(names):
        return lambda: kernel.annual(lows, highs, seasons, parameters, names)

    cases = {
        "dense NumPy, R": (dense, DENSE_SAMPLE),
        "kernel, R": (compiled(["r"]), cell_years),
        "kernel, every annual variable": (compiled(annual_names(False)), cell_years),
        "kernel, with winter survival": (compiled(annual_names(True)), cell_years),
        "growth_rates, every annual variable": (
            lambda: redtop.growth_rates(tmin, tmax, parameters=parameters),
            cell_years,
        ),
    }
    r = cases["kernel, R"][0]()[0]
    print(f"{cell_years:,} cell-years, {np.isnan(r).sum()} missing")
    print(f"largest difference in R on the dense sample: {np.abs(r[sample] - dense()).max():.1e}")
    seconds = {name: [] for name in cases}
    for _ in range(ROUNDS):  # in turns, so that a busy moment slows all alike
        for name, (work, count) in cases.items():
            start = time.perf_counter()
            work()
            seconds[name].append((time.perf_counter() - start) / count)
    baseline = np.median(seconds["dense NumPy, R"])
    for name, times in seconds.items():
        print(f"{name:38} {np.median(times) * 1e6:9.2f} µs per cell-year {baseline / np.median(times):7,.0f}×")


if __name__ == "__main__":
    main(*sys.argv[1:])
