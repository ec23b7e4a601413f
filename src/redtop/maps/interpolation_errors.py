"""How well the stations estimate each other, down to what that does to R."""

import numpy as np

from redtop.indices import load
from redtop.indices.computing import compute
from redtop.phenology.parameters import Parameters
from redtop.weather.interpolation.estimates import left_out
from redtop.weather.interpolation.network import Network
from redtop.weather.repairs import repair

# The least share of the days from November to March for which a winter's minimum counts.
_WHOLE_WINTER = 0.9


def interpolation_errors(
    network: Network, stations: np.ndarray, reach_km: float, years: range, parameters: Parameters
) -> dict[str, float]:
    """Mean absolute errors and biases (estimate less observation) at stations that are each left out in turn."""
    days = network.days
    observed, estimated = network.observed(stations), left_out(network, stations, reach_km)
    span = slice(max(days.index(years[0] - 1, "07-01"), 0), days.index(years[-1], "12-31"))
    errors = dict(zip(("tmin", "tmax"), (estimated - observed)[..., span], strict=True))

    both = np.where(np.isnan(observed[0] + estimated[0]), np.inf, [estimated[0], observed[0]])
    winters = [both[..., days.index(year - 1, "11-01") : days.index(year, "04-01")] for year in years]
    lowest = [winter.min(axis=2)[:, np.isfinite(winter[0]).mean(axis=1) >= _WHOLE_WINTER] for winter in winters]
    errors["winter_minimum"] = np.subtract(*np.concatenate(lowest, axis=1))

    def growth(celsius: np.ndarray) -> np.ndarray:
        tmin, tmax = celsius.swapaxes(1, 2).copy()
        repair(tmin, tmax, 3)
        return compute(load([]), tmin, tmax, days, years, parameters)[0]

    errors["r"] = growth(estimated) - growth(observed)
    found: dict[str, float] = {"stations": len(stations)}
    for name, values in errors.items():
        if (known := values[np.isfinite(values)].astype(np.float64)).size:
            found |= {
                f"{name}_mae": round(np.abs(known).mean(), 3),
                f"{name}_bias": round(known.mean(), 3),
                f"{name}_count": known.size,
            }
    return found
