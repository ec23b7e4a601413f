"""The daily temperatures of places, from their weights."""

from dataclasses import replace

import numpy as np

from redtop.jit import compiled, internal
from redtop.weather.interpolation.kriging import Weights, weigh
from redtop.weather.interpolation.network import Network, seasonal_terms
from redtop.weather.repairs import put_in_order

# A station that differs this much from the first estimate of a day counts half, in °C.
DOUBT = 4.5
# Clear days have a wide range, and pool cold air. For each degree of range above the usual, a place is this much
# warmer for each km that it lies above its stations. Few stations lie higher above their neighbours than the limit.
POOLING, POOLING_KM = 0.2, 0.75
_DAYS_AT_ONCE = 256


def estimate(network: Network, weights: Weights, days: range, out: np.ndarray) -> None:
    """Fill `out` (extreme, day, place). A day on which no station with a weight reports is NaN."""
    terms = seasonal_terms(replace(network.days, first=network.days.first + days.start, count=len(days))).astype("f4")
    lift = np.float32(POOLING) * np.clip(weights.rise, -POOLING_KM, POOLING_KM)
    stations, sums = np.ascontiguousarray(weights.stations), np.empty((5, _DAYS_AT_ONCE), np.float32)
    _fill(network.anomalies, days.start, terms, stations, weights.daily, weights.normals, lift, sums, out)
    put_in_order(out[0], out[1])


def left_out(network: Network, stations: np.ndarray, reach_km: float) -> np.ndarray:
    """Each station as the others estimate it, shaped (extreme, station, day)."""
    out = np.empty((2, network.days.count, len(stations)), np.float32)
    estimate(network, weigh(network, network.places.take(stations), reach_km, stations), range(network.days.count), out)
    return out.swapaxes(1, 2)


@compiled
def _fill(
    anomalies: np.ndarray,
    first: int,
    terms: np.ndarray,
    stations: np.ndarray,
    weights: np.ndarray,
    normals: np.ndarray,
    lift: np.ndarray,
    sums: np.ndarray,
    out: np.ndarray,
) -> None:
    for start in range(0, out.shape[1], _DAYS_AT_ONCE):
        count = min(_DAYS_AT_ONCE, out.shape[1] - start)
        for place in range(len(stations)):
            for extreme in range(2):
                _blend(
                    anomalies[extreme], first + start, count, stations[place], weights[place], sums[3:], sums[extreme]
                )
            lows, highs, pooling, above = sums[0], sums[1], sums[2], lift[place]
            for day in range(count):
                wider = highs[day] - lows[day]
                pooling[day] = above * wider if wider == wider else np.float32(0)
            for extreme in range(2):
                celsius = sums[extreme]
                for term in range(len(terms)):
                    wave, size = terms[term, start:], normals[extreme, place, term]
                    for day in range(count):
                        celsius[day] += size * wave[day]
                for day in range(count):
                    out[extreme, start + day, place] = celsius[day] + pooling[day]


@internal
def _blend(
    anomalies: np.ndarray,
    first: int,
    count: int,
    stations: np.ndarray,
    weights: np.ndarray,
    sums: np.ndarray,
    guess: np.ndarray,
) -> None:
    """The weighted mean of the stations that report, and then again with less weight for those far from it."""
    one, zero, per_doubt = np.float32(1), np.float32(0), np.float32(1 / DOUBT)
    total, weight = sums[0], sums[1]
    for again in (False, True):
        total[:], weight[:] = 0, 0
        for neighbour in range(len(stations)):
            row, own = anomalies[stations[neighbour], first:], weights[neighbour]
            if again and own > 0.005:
                for day in range(count):
                    off = (row[day] - guess[day]) * per_doubt
                    share, known = own / (one + off * off), row[day] == row[day]
                    total[day] += share * row[day] if known else zero
                    weight[day] += share if known else zero
            elif own:
                for day in range(count):
                    known = row[day] == row[day]
                    total[day] += own * row[day] if known else zero
                    weight[day] += own if known else zero
        for day in range(count):
            guess[day] = total[day] / weight[day]
