"""Weather for tests: synthetic series, and the real records behind the expected results."""

import numpy as np
import pandas as pd
import xarray as xr
from hypothesis import strategies as st

from redtop.phenology.seasons import Days


def seasonal_weather(days, mean=4.0, swing=11.0, daily_range=15.0, noise=3.0, seed=0):
    """Synthetic Tmin and Tmax in °C from a 1 January on, like the northern Rockies by default."""
    random = np.random.default_rng(seed)
    anomaly = noise * np.convolve(random.normal(size=days + 3), np.full(4, 0.5), "valid")
    middle = mean - swing * np.cos(2 * np.pi * (np.arange(days) - 20) / 365.25) + anomaly
    return middle - daily_range / 2, middle + daily_range / 2


def weathers(days=730):
    """Cold, hot, constant and ordinary weather."""
    seeds = st.integers(0, 1000)
    return st.one_of(
        st.builds(seasonal_weather, st.just(days), st.floats(0, 14), seed=seeds),
        st.builds(
            seasonal_weather,
            *(st.just(days), st.floats(-20, 35), st.floats(0, 20), st.floats(0, 25), st.floats(0, 5), seeds),
        ),
        st.floats(-5, 40).map(lambda celsius: (np.full(days, celsius), np.full(days, celsius))),
    )


def expected_cases(reference_data, table):
    """For each series in a table of expected results: Tmin, Tmax, their days, and its rows."""
    expected = pd.read_csv(reference_data / "expected" / f"{table}.csv")
    file, keys = {
        "stations": ("stations/ghcn_northern_rockies.nc", ["station", "warming"]),
        "stehekin": ("grids/stehekin_daily_1949_2005.nc", ["lat", "lon"]),
    }[table]
    record = xr.load_dataset(reference_data / "data" / file)
    days = Days("standard", int(record.time.values[0].astype("datetime64[D]").astype(int)), record.sizes["time"])
    for values, rows in expected.groupby(keys):
        place = dict(zip(keys, values, strict=True))
        warming = place.pop("warming", 0)
        series = record.sel(place)
        yield series.tasmin.values + warming, series.tasmax.values + warming, days, rows
