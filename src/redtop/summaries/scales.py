"""The legend of each variable of a decadal.nc, the same in figures, report and GIS."""

import json
from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from redtop.indices import period_variables
from redtop.indices.colours import DIVERGING, GREEN, GREYS, PURPLE, ZERO, Scale, classed, ramp, rounded
from redtop.indices.declaration import Legend
from redtop.indices.years import Reducing
from redtop.outbreak.settings import Outbreak
from redtop.summaries.periods import period_labels

# The title and decimals of the ensemble's own variables, under the one that they follow in a menu.
_ACROSS_MODELS = {
    "r_geomean": {
        "r_geomean_change": ("Change in R from the first period", 2),
        "r_geomean_agreement": ("Models that agree on the sign of the change in R", 0),
    },
    "bivoltine_years": {"first_bivoltine_period": ("First period with most years bivoltine", 0)},
    "r_bivoltine_geomean": {"refuge": ("Refuges in every period", 0), "period_refuge": ("Refuges in this period", 0)},
}


def legends(data: xr.Dataset) -> Iterator[tuple[str, Legend]]:
    """Of the variables in `data` that have a title of their own, in the order of a menu."""
    for name, variable in period_variables().items():
        if name in data:
            yield name, variable.legend
        for other, (title, decimals) in _ACROSS_MODELS.get(name, {}).items():
            if other in data:
                yield other, Legend(title, scale_of(other, data), decimals=decimals)


def base_name(name: str) -> str:
    """The variable of one run from which an ensemble's variable is made."""
    base, _, suffix = name.rpartition("_")
    return base if suffix in ("min", "max", "change", "agreement") else name


def scale_of(name: str, data: xr.Dataset) -> Scale:
    """The scale of a variable of `data`, which is a decadal.nc."""
    base = base_name(name)
    if name.endswith("_agreement"):
        counts = range(1, len(json.loads(data.attrs["gcms"])) + 1)
        return Scale(counts[:-1], ramp(GREEN, len(counts)), list(map(str, counts)), ramp(GREYS, len(counts)))
    if name.endswith("refuge"):
        return Scale([0.5], ["#f6e0b5", "#01665e"], ["no refuge", "refuge"])
    if name == "first_bivoltine_period":
        return onset_scale([data])
    scale = period_variables()[base].legend.scale
    if callable(scale):
        outbreak = Outbreak.model_validate_json(data.attrs["outbreak_parameters"])
        scale = scale(Reducing(json.loads(data.attrs["summary_settings"])["period_years"], outbreak))
    if name.endswith("_change"):
        top = 4 if data[base].attrs["units"] == "degC" else rounded(scale.limits[-1])
        steps = [top / 20, top / 4, top / 2, top]
        return classed([-step for step in reversed(steps)] + steps, DIVERGING)._replace(greys=())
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
        [*ramp(PURPLE[::-1], len(groups)), ZERO],
        [*names, "never"],
        ramp(GREYS[::-1], len(groups) + 1),
    )
