"""From the members of a forecast to its quantiles and chances."""

from collections.abc import Mapping

import numpy as np

QUANTILES = {"p10": 0.1, "p50": 0.5, "p90": 0.9}
VARIABLES = ("emergence_day", "r", "r_life_cycle", "winter_survival")
CHANCES = {"probability_of_growth": "r", "probability_of_growth_life_cycle": "r_life_cycle"}


def spread(members: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Each of `VARIABLES` is shaped (member, ...). A member with a gap does not count."""
    counts = np.isfinite(members["r"])
    found = {"members": counts.sum(axis=0).astype(float)}
    for name in VARIABLES:
        # A brood that is not half out by the season's end is later than any that is.
        values = np.where(np.isnan(members[name]) & (name == "emergence_day"), np.inf, members[name])
        for key, own in quantiles(np.where(counts, values, np.nan)).items():
            found[f"{name}_{key}"] = own.round() if name == "emergence_day" else own
    with np.errstate(invalid="ignore"):
        for chance, name in CHANCES.items():
            found[chance] = (counts & (members[name] > 1)).sum(axis=0) / (counts & np.isfinite(members[name])).sum(
                axis=0
            )
    return found


def quantiles(members: np.ndarray) -> dict[str, np.ndarray]:
    """At Weibull's positions, so that one more member would fall between the outer two in 80 % of cases."""
    ordered, count, found = np.sort(members, axis=0), (~np.isnan(members)).sum(axis=0), {}
    for key, share in QUANTILES.items():
        position = np.clip(share * (count + 1) - 1, 0, np.maximum(count - 1, 0))
        low, high = (
            np.take_along_axis(ordered, side(position).astype(int)[None], 0)[0] for side in (np.floor, np.ceil)
        )
        with np.errstate(invalid="ignore"):
            found[key] = np.where(np.isfinite(high), low + position % 1 * (high - low), np.nan)
    return found
