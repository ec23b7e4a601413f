"""Observed against predicted growth, and the sensitivity of one place."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from redtop.figures.picture import BLUE, COLOURS, GREEN, SKY, VERMILION


def draw_calibration(figure: Figure, table: pd.DataFrame, scores: dict[str, float]) -> None:
    panels = {"predicted": f"All years: r² = {scores['r_squared']:.2f}"}
    if "predicted_without_year" in table:
        panels["predicted_without_year"] = f"Each year left out: skill = {scores['leave_one_year_out_skill']:.2f}"
    top = 1.05 * max(table[["observed", *panels]].max().max(), 1)
    sites = table.groupby("site")
    for axes, (column, title) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True):
        axes.plot([0, top], [0, top], color="0.6", linewidth=0.8)
        named = 1 < len(sites) < len(COLOURS)
        dots = [
            axes.scatter(rows[column], rows["observed"], 18, clip_on=False, color=None if named else BLUE)
            for _, rows in sites
        ]
        axes.set(xlabel="Predicted R", ylabel="Observed R", xlim=(0, top), ylim=(0, top), aspect=1, title=title)
    if named:
        figure.legend(dots, [f"{site:.30}" for site, _ in sites], loc="outside lower center", ncols=3)


def draw_sensitivity(figure: Figure, response: pd.DataFrame, marks: dict[str, float], r: pd.DataFrame) -> None:
    """`r` is shaped (draw, year)."""
    panels = figure.subplot_mosaic([["r", "spread"], ["bivoltine", "spread"]], height_ratios=[2.2, 1])
    growth, bivoltine = panels["r"], panels["bivoltine"]
    growth.sharex(bivoltine)
    growth.plot(response["warming"], response["r_mean"], color=BLUE, label="mean")
    growth.plot(response["warming"], response["r_geomean"], color=SKY, label="geometric mean")
    growth.axhline(1, color="0.6", linewidth=0.8)
    growth.set(ylabel="R", ylim=(0, 1.25 * max(response["r_mean"].max(), 1)), title="Added warming")
    growth.legend(loc="center right" if marks["to_peak"] < 2 else "center left")
    bivoltine.plot(response["warming"], 100 * response["bivoltine_share"], color=GREEN)
    bivoltine.set(xlabel="Warming (°C)", ylabel="Bivoltine years (%)", ylim=(-3, 103))
    _mark(growth, marks["to_peak"], "peak", "right")
    _mark(growth, marks["to_collapse"], "collapse", "left")
    _mark(bivoltine, marks["to_half_bivoltine"], "half", "right")

    low, median, high = r.quantile([0.05, 0.5, 0.95]).to_numpy()
    spread = panels["spread"]
    spread.errorbar(r.columns, median, [median - low, high - median], fmt="o", color=BLUE, markersize=3, ecolor=SKY)
    spread.axhline(1, color="0.6", linewidth=0.8)
    spread.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    spread.set(xlabel="Year", ylabel="R", ylim=(0, None), title="Uncertain parameters: median and 5-95 %")


def _mark(axes: Axes, warming: float, name: str, side: str) -> None:
    if np.isfinite(warming):
        axes.axvline(warming, color=VERMILION, linestyle=":", linewidth=1)
        label = f" {name} {warming:+g} °C "
        axes.text(warming, 0.98, label, ha=side, va="top", color=VERMILION, transform=axes.get_xaxis_transform())
