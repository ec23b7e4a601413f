"""The von Foerster kernel against its dense NumPy form, on one core: python benchmarks/von_foerster.py STATIONS.nc

The weather is that of benchmarks/kernel.py.
"""

import sys

from kernel import DENSE_SAMPLE, ROUNDS, station_weather  # first, as it keeps NumPy to one thread

# isort: split
import time

import numpy as np

from redtop import Parameters
from redtop.phenology import kernel, reference
from redtop.phenology.rates import daily_development
from redtop.phenology.seasons import Days
from redtop.phenology.variables import annual_names

# The published threshold leaves R at 0 with this phenology, which would hide any error. It does not affect the time.
PARAMETERS = Parameters(phenology="von_foerster", attack_threshold=25)


def dense_r(tmin, tmax, season):
    window = slice(season.attack_start, season.flight_end + 2)
    development = daily_development(tmin[window], tmax[window], PARAMETERS)
    return reference.univoltine(development, type(season)(*np.subtract(season, window.start)), PARAMETERS)["r"]


def main(path):
    tmin, tmax = station_weather(path)
    lows, highs = (one.values.reshape(len(one), -1) for one in (tmin, tmax))
    days = Days("standard", int(tmin.time.values[0].astype("datetime64[D]").astype(int)), len(lows))
    seasons = [days.season(year, PARAMETERS) for year in days.years(PARAMETERS)]
    cell_years = len(seasons) * lows.shape[1]
    random = np.random.default_rng(0)
    sample = random.integers(len(seasons), size=DENSE_SAMPLE), random.integers(lows.shape[1], size=DENSE_SAMPLE)

    def dense():
        return [dense_r(lows[:, cell], highs[:, cell], seasons[year]) for year, cell in zip(*sample, strict=True)]

    def compiled(names, **changes):
        return lambda: kernel.annual(lows, highs, seasons, PARAMETERS.replace(**changes), names)

    cases = {
        "dense NumPy, R": (dense, DENSE_SAMPLE),
        "kernel, R": (compiled(["r"]), cell_years),
        "kernel, R with flight correction": (compiled(["r"], von_foerster={"flight_correction": True}), cell_years),
        "kernel, every annual variable": (compiled(annual_names(False)), cell_years),
        "cohort kernel, R": (compiled(["r"], phenology="cohort"), cell_years),
    }
    r = cases["kernel, R"][0]()[0]
    print(f"{cell_years:,} cell-years, {np.isnan(r).sum()} missing, {(r > 0).sum()} with R above 0")
    print(f"largest difference in R on the dense sample: {np.abs(r[sample] - dense()).max():.1e}")
    seconds = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, (work, count) in cases.items():
            start = time.perf_counter()
            work()
            seconds[name].append((time.perf_counter() - start) / count)
    baseline = np.median(seconds["dense NumPy, R"])
    for name, times in seconds.items():
        print(f"{name:38} {np.median(times) * 1e6:9.2f} µs per cell-year {baseline / np.median(times):7,.0f}×")


if __name__ == "__main__":
    main(*sys.argv[1:])
