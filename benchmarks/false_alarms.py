"""What the station checks drop from records that are already clean: python benchmarks/false_alarms.py STATIONS.nc...

Each file has `tasmin` and `tasmax` in °C by `station` and `time`, with `lat` and `lon`. The records are checked whole,
and again in pieces of two years, which say less about what is usual.
"""

import sys
import time
from collections import Counter

import numpy as np
import pyproj
import xarray as xr

from redtop.weather.stations.quality import CHECKS, find_suspects

NEIGHBOURS, REACH_KM, WINTER = 5, 200, (11, 12, 1, 2, 3)


def confirmed(anomalies, stations, station, day):
    """Whether one of the nearest stations with a value was at least half as far below its usual, within a day."""
    here = (np.full(len(anomalies), stations[axis].values[station]) for axis in ("lon", "lat"))
    km = pyproj.Geod(ellps="WGS84").inv(*here, stations.lon.values, stations.lat.values)[2] / 1000
    lows = np.fmin.reduce(anomalies[:, max(day - 1, 0) : day + 2], axis=1)
    near = [other for other in km.argsort() if other != station and km[other] <= REACH_KM and np.isfinite(lows[other])]
    return bool((lows[near[:NEIGHBOURS]] <= anomalies[station, day] / 2).any())


def main(*paths):
    files = [xr.load_dataset(path)[["tasmin", "tasmax"]] for path in paths]
    stations = xr.concat([one.drop_vars("state", errors="ignore") for one in files], "station", join="outer")
    dates, tmin, tmax = stations.time.values, stations.tasmin.values, stations.tasmax.values
    months = stations.tasmin.groupby("time.month")
    anomalies = (months - months.median()).transpose("station", "time").values
    cold = (anomalies < -5) & stations.time.dt.month.isin(WINTER).values
    total = np.isfinite(tmin).sum() + np.isfinite(tmax).sum()
    print(f"{len(tmin)} stations, {total:,} values")
    for title, length in (("whole records", len(dates)), ("two years at a time", 730)):
        codes, started = np.zeros((len(tmin), 2, len(dates)), np.uint8), time.process_time()
        for station, start in np.ndindex(len(tmin), -(-len(dates) // length)):
            days = slice(start * length, (start + 1) * length)
            codes[station, :, days] = find_suspects(dates[days], tmin[station, days], tmax[station, days])
        milliseconds = 1000 * (time.process_time() - started) / len(tmin)
        kinds = Counter(list(CHECKS)[code - 1] for code in codes[codes > 0])
        print(f"{title}: {kinds.total()} dropped ({kinds.total() / total:.4%}), {milliseconds:.1f} ms a station")
        print(f"  {dict(kinds)}")
        minima = np.argwhere(cold & (codes[:, 0] > 0))
        real = [(station, day) for station, day in minima if confirmed(anomalies, stations, station, day)]
        print(f"  {len(minima)} are cold winter minima, and neighbours confirm {len(real)}")
        for station, day in real:
            kind = list(CHECKS)[codes[station, 0, day] - 1]
            print(f"  {stations.station.values[station]} {dates[day]!s:.10} {tmin[station, day]:.1f} °C: {kind}")


if __name__ == "__main__":
    main(*sys.argv[1:])
