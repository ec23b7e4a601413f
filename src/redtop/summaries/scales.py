"""The classes and colours of each variable, the same in figures, report and GIS.

They follow from the settings and never from the values, so any two maps can be compared.
The hues are those of ColorBrewer's colour-blind-safe schemes (Brewer and Harrower).
"""

import json
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from redtop.outbreak.settings import Outbreak
from redtop.outbreak.severity import SEVERITY, severity
from redtop.summaries.periods import period_labels

_ZERO = "#cfe4f5"
_WARM = ("#fee391", "#feb24c", "#f47b2a", "#d0361b", "#7f0d0d")
_PURPLE = ("#fbd0c8", "#fa9fb5", "#e7489a", "#a3017c", "#49006a")
_GREEN = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
_DIVERGING = ("#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#fffbe0", "#fdd0b0", "#f4a582", "#d6604d", "#a3122a")
_GREYS = ("#f0f0f0", "#787878")
_HIGH_R = 4.0  # a high R for a period, with the published parameters

# What a reader sees as each variable's name, and its unit.
TITLES = {
    "r_geomean": ("Growth rate R", "geometric mean"),
    "r_mean": ("Arithmetic mean of R", ""),
    "growth_years": ("Years with R above 1", ""),
    "bivoltine_years": ("Bivoltine years", ""),
    "bivoltine_share": ("Share of years that are bivoltine", ""),
    "r_bivoltine_geomean": ("Growth rate over two generations", "geometric mean"),
    "winter_survival": ("Winter survival", "share of larvae"),
    "mean_temperature": ("Mean temperature", "°C"),
    "footprint": ("Outbreak footprint", "stems/ha"),
    "peak_infestation": ("Peak infestation", "stems/ha"),
    "invasion_speed": ("Invasion speed", "m/year"),
    "valid_years": ("Years with data", ""),
    "first_bivoltine_period": ("First period with most years bivoltine", ""),
    "refuge": ("Refuges in every period", ""),
    "period_refuge": ("Refuges in this period", ""),
    "r_geomean_change": ("Change in R from the first period", ""),
    "r_geomean_agreement": ("Models that agree on the sign of the change in R", ""),
}


class Scale(NamedTuple):
    """A class holds the values above the limit before it, up to and including its own. The last has no limit."""

    limits: Sequence[float]
    colours: Sequence[str]
    labels: Sequence[str]
    greys: Sequence[str] = ()
    """For cells without hosts. Without greys, those cells are all alike."""

    @property
    def edges(self) -> np.ndarray:
        """The limits, lifted so that single precision's 0.2 still counts as 0.2."""
        return np.asarray(self.limits) + 1e-7 * np.abs(self.limits)

    def classes(self, values: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.edges, values)

    @property
    def palette(self) -> list[str]:
        """The colours of the classes for host cells, followed by those for other cells."""
        return [*self.colours, *(self.greys or [_GREYS[0]] * len(self.colours))]


def title_of(name: str) -> str:
    title, unit = TITLES[name]
    return f"{title} ({unit})" if unit else title


def base_name(name: str) -> str:
    """The variable of one run from which an ensemble's variable is made."""
    base, _, suffix = name.rpartition("_")
    return base if suffix in ("min", "max", "change", "agreement") else name


def scale_of(name: str, data: xr.Dataset) -> Scale:
    """The scale of a variable of `data`, which is a decadal.nc."""
    base = base_name(name)
    if name.endswith("_agreement"):
        counts = range(1, len(json.loads(data.attrs["gcms"])) + 1)
        return Scale(counts[:-1], _ramp(_GREEN, len(counts)), list(map(str, counts)), _ramp(_GREYS, len(counts)))
    if name.endswith("refuge"):
        return Scale([0.5], ["#f6e0b5", "#01665e"], ["no refuge", "refuge"])
    if name == "first_bivoltine_period":
        return onset_scale([data])
    scale = _plain_scale(base, data)
    if name.endswith("_change"):
        top = 4 if base == "mean_temperature" else _round(scale.limits[-1])
        steps = [top / 20, top / 4, top / 2, top]
        return _classed([-step for step in reversed(steps)] + steps, _DIVERGING)._replace(greys=())
    return scale


def onset_scale(ensembles: Sequence[xr.Dataset]) -> Scale:
    """For `first_bivoltine_period`. Many periods share a class."""
    labels = dict(
        sorted(pair for one in ensembles for pair in zip(one["period"].values, period_labels(one), strict=True))
    )
    groups = np.array_split(list(labels), min(len(labels), 7))
    names = [labels[one[0]] if len(one) == 1 else f"{one[0]}–{labels[one[-1]].split('–')[-1]}" for one in groups]
    return Scale(
        [int(one[-1]) for one in groups],
        [*_ramp(_PURPLE[::-1], len(groups)), _ZERO],
        [*names, "never"],
        _ramp(_GREYS[::-1], len(groups) + 1),
    )


def _plain_scale(name: str, data: xr.Dataset) -> Scale:
    if name in ("r_geomean", "r_mean"):
        return _classed([0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5], [_ZERO, "#9cc7e6", "#5f9fd0", *_ramp(_WARM, 6)])
    if name == "r_bivoltine_geomean":
        return _classed([0, 1, 2, 5, 10, 20], [_ZERO, "#5f9fd0", *_WARM])
    if name == "mean_temperature":
        return _classed(range(-2, 14, 2), _DIVERGING)
    if name in SEVERITY:
        high = severity(np.array(_HIGH_R), Outbreak.model_validate_json(data.attrs["outbreak_parameters"]))[name]
        return _classed(_round(float(high) / 4) * np.arange(5), [_ZERO, *_WARM])
    hues = _PURPLE if name.startswith("bivoltine") else _WARM if name == "growth_years" else _GREEN
    if name.endswith("_years"):
        top = json.loads(data.attrs["summary_settings"])["period_years"]
        limits = np.arange(0, top, -(-top // 5))
    else:
        top, limits = 1, np.array([0, 2, 3, 4, 5, 6, 7, 8] if name == "winter_survival" else [0, 2, 4, 6, 8]) / 10
    return _classed(limits, [_ZERO, *_ramp(hues, len(limits))], top)


def _classed(limits: Sequence[float] | np.ndarray, colours: Sequence[str], top: float | None = None) -> Scale:
    texts = [f"{limit:g}".replace("-", "−") for limit in limits]
    dash = " to " if limits[0] < 0 else "–"
    first = "0" if limits[0] == 0 else f"≤ {texts[0]}"
    last = f"{texts[-1]}{dash}{top:g}" if top else f"> {texts[-1]}"
    labels = [first, *map(dash.join, pairwise(texts)), last]
    return Scale(list(map(float, limits)), colours, labels, _ramp(_GREYS, len(labels)))


def _round(value: float) -> float:
    """The highest of 1, 2 and 5 times a power of ten that is not above `value`."""
    power = 10.0 ** np.floor(np.log10(value)) if value > 0 else 1.0
    return float(power * max(step for step in (1, 2, 5) if step == 1 or step * power <= value))


def _ramp(anchors: Sequence[str], count: int) -> list[str]:
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in anchors]).T
    places = np.linspace(0, len(anchors) - 1, count) if count > 1 else [len(anchors) // 2]
    mixed = np.array([np.interp(places, range(len(anchors)), channel) for channel in channels]).T
    return ["#" + bytes(colour.round().astype(np.uint8)).hex() for colour in mixed]
