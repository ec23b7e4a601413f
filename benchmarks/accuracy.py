"""The kernel's largest differences from the reference: python benchmarks/accuracy.py STATIONS.nc

The weather is that of benchmarks/kernel.py.
"""

import sys

import numpy as np
import pandas as pd
from kernel import station_weather

import redtop
from redtop.site.model import annual_table


def main(path):
    tmin, tmax = station_weather(path)
    weather = tmin.to_dataset(name="tmin").assign(tmax=tmax).stack(place=["station", "warming"])
    fast = redtop.growth_rates(weather.tmin, weather.tmax, winter_survival=True)
    places = range(weather.sizes["place"])
    exact = pd.concat(annual_table(weather.isel(place=place), redtop.Parameters()) for place in places)
    print(f"{len(exact):,} cell-years, {exact.bivoltine.sum():.0f} of them bivoltine")
    for name in fast:
        found, expected = fast[name].values.T.ravel(), exact[name].to_numpy()
        unlike = (np.isnan(found) != np.isnan(expected)).sum()
        print(f"{name:16} {np.nanmax(np.abs(found - expected)):8.1e}   missing in only one: {unlike}")


if __name__ == "__main__":
    main(*sys.argv[1:])
