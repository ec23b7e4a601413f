"""Fit the demo's weather to stations: python tools/fit_demo_weather.py STATIONS.nc

STATIONS.nc holds `tasmin` and `tasmax` in °C by `station` and `time`, with `lat`, `lon` and `elevation`.
"""

import json
import sys

import numpy as np
import pandas as pd
import xarray as xr

from redtop.export.text import write_text
from redtop.files import DATA
from redtop.weather.demo import distances_km, place_terms, seasonal_terms


def least_squares(terms, values):
    known = np.isfinite(values)
    return np.linalg.lstsq(terms[known], values[known])[0]


def fit_extreme(values, seasons, places):
    """Mean and variance through the year, and the standardised anomalies (day, station)."""
    own_seasons = np.column_stack([least_squares(seasons, series) for series in values.T])
    anomalies = values - seasons @ own_seasons
    variance = least_squares(seasons, np.nanmean(anomalies**2, axis=1))
    mean = np.array([least_squares(places.T, term) for term in own_seasons])
    fit = {"mean": mean.round(4).tolist(), "variance": variance.round(3).tolist()}
    return fit, pd.DataFrame(anomalies / np.sqrt(seasons @ variance)[:, None])


def main(path):
    stations = xr.load_dataset(path).sel(time=slice("1981", "2010")).transpose("time", "station")
    stations = stations.isel(station=stations.tasmin.notnull().mean("time") > 0.5)
    lat, lon = stations.lat.values, stations.lon.values
    seasons, places = (
        seasonal_terms(stations.time.dt.dayofyear.values),
        place_terms(stations.elevation.values, lat, lon),
    )
    (tmin, lows), (tmax, highs) = (fit_extreme(stations[name].values, seasons, places) for name in ("tasmin", "tasmax"))
    pairs = np.triu_indices(len(lat), 1)
    correlation = ((lows.corr() + highs.corr()) / 2).to_numpy()[pairs]
    fit = {
        "source": f"Fitted to {len(lat)} stations of NOAA GHCN-Daily (public domain), 1981-2010",
        "tmin": tmin,
        "tmax": tmax,
        "persistence": round(np.mean([one.corrwith(one.shift()).mean() for one in (lows, highs)]), 3),
        "tmin_tmax_correlation": round(lows.corrwith(highs).mean(), 3),
        "correlation_km": round(
            -1 / least_squares(distances_km(lat, lon, lat, lon)[pairs][:, None], np.log(correlation))[0]
        ),
    }
    write_text(
        "{\n" + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in fit.items()) + "\n}\n",
        DATA / "demo_weather.json",
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
