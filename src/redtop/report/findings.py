"""The main findings in sentences, computed from the summary tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from redtop.summaries.periods import period_label


def findings(tables: dict[str, pd.DataFrame], scenario: str, models: int) -> list[str]:
    """They compare the first and the last period that have results."""
    own = {name: table[table["scenario"] == scenario] for name, table in tables.items()}
    region = own["region"].dropna(subset="r")
    if region.empty:
        return ["No host cell has enough years of data in any period, so there is nothing to report. See the warnings."]
    ends = region.iloc[[0, -1]].drop_duplicates("period")
    sentences = [
        *_warming(own["temperature"], ends),
        *_life_cycle(ends),
        *_growth(region, ends, own["elevation"], models),
        *_optimum(own["optimal_elevation"]),
        *_bivoltinism(region, ends),
        *_consequences(ends),
    ]
    if "zones" in own:
        sentences += _zones(own["zones"], ends.iloc[-1])
    return [*sentences, *_gaps(ends)]


def headlines(tables: dict[str, pd.DataFrame], scenario: str, models: int) -> list[str]:
    """The few that a terminal shows. R alone would mislead where two generations take over."""
    sentences = findings(tables, scenario, models)
    count = 4 if "r_life_cycle_geomean" in tables["region"] else 3
    return [one for at, one in enumerate(sentences) if at < count or "two generations" in one]


def interpolation(errors: dict[str, float]) -> str:
    """For weather from stations."""
    parts = {
        "tmin": "{:.1f} °C for Tmin",
        "tmax": "{:.1f} °C for Tmax",
        "winter_minimum": "{:.1f} °C for a winter's minimum",
        "r": "{:.2f} for a year's R",
    }
    if not (known := [form.format(errors[f"{name}_mae"]) for name, form in parts.items() if f"{name}_mae" in errors]):
        return "The stations are too far apart to be checked against each other."
    return f"Leaving out each of {errors['stations']} stations in turn, the mean error is {', '.join(known)}."


def _when(row: pd.Series) -> str:
    return period_label(int(row["period"]), int(row["period_end"]))


def _course(ends: pd.DataFrame, values: pd.Series, form: str, dated: bool = False) -> str:
    """Such as "rises from 1 to 2" or, for one period, "is 1"."""
    texts = [form.format(value) for value in values]
    dates = [f" in {_when(row)}" * dated for _, row in ends.iterrows()]
    if len(texts) == 1:
        return f"is {texts[0]}{dates[0]}"
    if texts[0] == texts[1]:
        return f"is {texts[0]} in both {_when(ends.iloc[0])} and {_when(ends.iloc[1])}"
    return (
        f"{'rises' if values.iloc[1] > values.iloc[0] else 'falls'} from {texts[0]}{dates[0]} to {texts[1]}{dates[1]}"
    )


def _extent(ends: pd.DataFrame, name: str, condition: str) -> Iterator[str]:
    area, share = ends[f"{name}_area_km2"], ends[f"{name}_share"]
    if area.notna().all():
        course = _course(ends, area.map(_rounded), "{:,.10g} km²")
        yield f"The host area {condition} {course} ({_percent(share.iloc[-1])} of the total)."
    elif share.notna().all():
        yield f"The share of host stations {condition} {_course(ends, share, '{:.0%}')}."


def _rounded(area: float) -> float:
    return float(f"{area:.3g}")


def _percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def _warming(temperature: pd.DataFrame, ends: pd.DataFrame) -> Iterator[str]:
    years = temperature.set_index("year")["mean_temperature"].sort_index()
    means = pd.Series([years.loc[row.period : row.period_end].mean() for row in ends.itertuples()])
    if means.notna().all():
        yield f"The region's mean temperature {_course(ends, means, '{:.1f} °C', dated=True)}."


def _life_cycle(ends: pd.DataFrame) -> Iterator[str]:
    if "r_life_cycle_geomean" not in ends or (ends := ends.dropna(subset="r_life_cycle_geomean")).empty:
        return
    share, last = _course(ends, ends["limiting_factor_none_share"], "{:.0%}", dated=True), ends.iloc[-1]
    yield (
        f"By the whole life cycle, the share of the hosts where the beetle multiplies {share}. "
        f"Its mean growth a year {_course(ends, ends['r_life_cycle_geomean'], '{:.2f}')}."
    )
    limits = {"winter_cold": "winter cold", "too_cool": "cool summers", "too_warm": "flight that comes too early"}
    shares = {cause: last[f"limiting_factor_{name}_share"] for name, cause in limits.items()}
    if parts := [f"by {cause} on {_percent(share)}" for cause, share in shares.items() if share > 0]:
        yield f"In {_when(last)} it is held back {', '.join(parts)}."


def _growth(region: pd.DataFrame, ends: pd.DataFrame, bands: pd.DataFrame, models: int) -> Iterator[str]:
    if not region["r"].any():
        yield (
            "The growth rate R is 0 in every host cell and period: each has a year in which too few beetles "
            "emerge together in the flight season."
        )
        return
    last = ends.iloc[-1]
    spread = f" (the climate models give {last['r_min']:.2f} to {last['r_max']:.2f})" * (models > 1)
    yield f"The mean growth rate R of the host cells {_course(ends, ends['r'], '{:.2f}', dated=True)}{spread}."
    yield from _extent(ends, "growth", "where beetles multiply (R above 1)")
    if len(ends) > 1 and (models > 1 or bands["band"].nunique() > 1):
        yield from _worsening(bands, ends, models)


def _worsening(bands: pd.DataFrame, ends: pd.DataFrame, models: int) -> Iterator[str]:
    """Where R rises, and whether the climate models agree."""
    first, last = (bands[bands["period"] == period].set_index(["band", "gcm"])["r"] for period in ends["period"])
    changes: dict[str, list[str]] = {"rises": [], "falls": []}
    unanimous = models > 1
    for band, change in (last - first).dropna().groupby("band", sort=False):
        if abs(change.mean()) >= 0.005:
            count = int((np.sign(change) == np.sign(change.mean())).sum())
            agreeing, unanimous = f" (in {count} of {models} models)" * (count < models), unanimous and count == models
            changes["rises" if change.mean() > 0 else "falls"].append(_where(str(band)) + agreeing)
    if parts := [verb + " and".join(places) for verb, places in changes.items() if places]:
        yield f"R {'; it '.join(parts)}.{' All the climate models agree on this.' * unanimous}"


def _where(band: str) -> str:
    if band == "all":
        return ""
    return f" at elevations {band} m" if " " in band else f" at {band} m".replace("-", "–")


def _optimum(optimum: pd.DataFrame) -> Iterator[str]:
    known = optimum.dropna(subset="optimal_elevation_m")
    if len(known):
        ends = known.iloc[[0, -1]].drop_duplicates("period")
        course = _course(ends, ends["optimal_elevation_m"], "{:,.0f} m", dated=True)
        yield f"The elevation with the highest R {course}."


def _bivoltinism(region: pd.DataFrame, ends: pd.DataFrame) -> Iterator[str]:
    if (region["bivoltine_share"] == 0).all():
        yield "No host cell has two generations in any year."
    else:
        yield from _extent(ends, "bivoltine", "with two generations in an average year")


def _consequences(ends: pd.DataFrame) -> Iterator[str]:
    if ends["footprint"].any():
        course = _course(ends, ends["footprint"], "{:,.0f} stems/ha")
        yield f"An outbreak's footprint, averaged over the host cells, {course}."
    if "footprint_life_cycle" in ends and ends["footprint_life_cycle"].notna().all():
        yield f"By the life cycle, the footprint {_course(ends, ends['footprint_life_cycle'], '{:,.0f} stems/ha')}."
    if "winter_survival" in ends and ends["winter_survival"].notna().all():
        yield f"Winter survival {_course(ends, ends['winter_survival'], '{:.0%}')}."
    area, share = ends["refuge_area_km2"].iloc[0], ends["refuge_share"].iloc[0]
    if share == 0:
        yield "No host cell is known to stay a refuge throughout."
    elif share > 0:
        size = f"{_percent(share)} of the host " + (
            "stations" if np.isnan(area) else f"area ({_rounded(area):,.10g} km²)"
        )
        yield f"Refuges, with R below 1 and no bivoltine year throughout, make up {size}."


def _gaps(ends: pd.DataFrame) -> Iterator[str]:
    if (ends["valid_cells"] < ends["host_cells"]).any():
        counts = " and ".join(f"{row['valid_cells']:,} in {_when(row)}" for _, row in ends.iterrows())
        varying = ", so part of each change may come from the gaps" * int(ends["valid_cells"].nunique() > 1)
        yield (
            f"Of the {ends['host_cells'].iloc[0]:,} host cells, those with enough data number {counts}. "
            f"The figures and shares are for these alone{varying}."
        )


def _zones(zones: pd.DataFrame, last: pd.Series) -> Iterator[str]:
    rows = zones[zones["period"] == last["period"]]
    if len(rows) > 1 and (rows["r"] > 0).any():
        worst = rows.loc[rows["r"].idxmax()]
        yield f"Of the zones, {worst['zone']} has the highest R in {_when(last)} ({worst['r']:.2f})."
