"""Panels of maps above one legend. They are placed by hand, in inches: a layout engine would double the time."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D, Transform

from redtop.figures.canvas import Canvas
from redtop.indices.colours import Scale

WIDTH = 7.4
_LEFT, _GAP, _HEADING, _TITLE, _LEGEND, _SWATCH = 0.5, 0.08, 0.28, 0.24, 1.1, 0.14
_HATCH: dict[str, Any] = {"hatch": "//////", "facecolor": "white", "edgecolor": "#999999", "linewidth": 0}


class Panel(NamedTuple):
    title: str
    values: np.ndarray
    dotted: np.ndarray | None = None


class Mapper:
    def __init__(self, canvas: Canvas) -> None:
        self.canvas, self.borders, self.extent = canvas, canvas.borders(), canvas.extent
        self.host = canvas.take(canvas.landscape["host"]) == 1

    def draw(self, figure: Figure, heading: str, panels: Sequence[Panel], scale: Scale, unit: str) -> None:
        columns = 2 if len(panels) == 4 else min(len(panels), 3)
        west, east, south, north = self.extent
        shape = np.clip(self.canvas.aspect * (north - south) / (east - west), 0.15, 4)
        rows = -(-len(panels) // columns)
        width = min((WIDTH - _LEFT) / columns - _GAP, (4.2 if rows == 1 else 2.9) / shape)
        height, left = width * shape, (WIDTH + _LEFT - columns * (width + _GAP)) / 2
        top = _LEGEND + rows * (height + _TITLE)
        figure.set_layout_engine("none")
        figure.set_size_inches(WIDTH, top + _HEADING)
        figure.text(_LEFT, top + 0.08, heading, transform=_inches(figure), size=11, weight="bold")
        for index, panel in enumerate(panels):
            row, column = divmod(index, columns)
            axes = _place(figure, left + column * (width + _GAP), top - (row + 1) * (height + _TITLE), width, height)
            self._panel(axes, panel, scale)
            self._frame(axes, label_x=row == rows - 1, label_y=column == 0)
        self._legend(figure, scale, unit, missing=any(np.isnan(panel.values).any() for panel in panels))

    def _panel(self, axes: Axes, panel: Panel, scale: Scale) -> None:
        missing, land = np.isnan(panel.values), self.canvas.landscape
        colours = to_rgba_array(scale.palette)[scale.classes(panel.values) + len(scale.colours) * ~self.host]
        colours[missing] = 0
        if self.canvas.is_grid:
            if missing.any():
                axes.add_patch(Rectangle((0, 0), 1, 1, transform=axes.transAxes, zorder=-1, **_HATCH))
            pixels = (colours * 255).round().astype(np.uint8)
            axes.imshow(pixels, origin="lower", extent=self.extent, interpolation="nearest")
        else:
            x, y = (self.canvas.take(land[name]) for name in ("lon", "lat"))
            size = np.clip(3000 / len(x), 8, 70)
            axes.scatter(x[missing], y[missing], size, zorder=3, **_HATCH)
            axes.scatter(x, y, size, colours, edgecolors="#333333", linewidths=0.4, zorder=3)
        if panel.dotted is not None:
            self._dots(axes, panel.dotted)
        axes.plot(*self.borders.T, color="#222222", linewidth=0.5)
        axes.set_title(panel.title, size=9, pad=3, y=1)

    def _dots(self, axes: Axes, dotted: np.ndarray) -> None:
        land = self.canvas.landscape
        x, y = (self.canvas.take(land[name]) for name in (("lon", "lat") if self.canvas.in_degrees else "xy"))
        if self.canvas.is_grid:
            step = -(-max(dotted.shape) // 80)
            (x, y), dotted = np.meshgrid(x[::step], y[::step]), dotted[::step, ::step]
        axes.scatter(x[dotted], y[dotted], 1.2 if dotted.size > 400 else 5, "black", linewidths=0, zorder=4)

    def _frame(self, axes: Axes, label_x: bool, label_y: bool) -> None:
        axes.set(xlim=self.extent[:2], ylim=self.extent[2:], aspect=self.canvas.aspect)
        axes.spines[:].set(visible=True, linewidth=0.5)
        axes.tick_params(labelsize=7, length=2, width=0.5, pad=2)
        for axis, labelled, sides in ((axes.xaxis, label_x, "WE"), (axes.yaxis, label_y, "SN")):
            axis.set_visible(labelled)
            low, high = axis.get_view_interval()
            clear = 0.08 * (high - low)  # of the neighbouring panel's labels
            ticks = MaxNLocator(4, steps=[1, 2, 3, 5, 10], min_n_ticks=2).tick_values(low + clear, high - clear)
            axis.set_ticks([tick for tick in ticks if low + clear <= tick <= high - clear])
            axis.set_major_formatter(FuncFormatter(lambda value, _, sides=sides: self._coordinate(value, sides)))

    def _coordinate(self, value: float, sides: str) -> str:
        return f"{abs(value):g}°{sides[int(value >= 0)]}" if self.canvas.in_degrees else f"{value / 1000:g} km"

    def _legend(self, figure: Figure, scale: Scale, unit: str, missing: bool) -> None:
        count, left = len(scale.colours), 1.15
        rows = {"": scale.colours}
        if not self.host.all():
            rows = {"Host pines": scale.colours, "Other cells": scale.palette[count:]}
        step = min((WIDTH - left - 0.15) / (count + 1.2 * missing), 0.8)
        left = max(left, (WIDTH + _LEFT - step * (count + 1.2 * missing)) / 2)
        inches, top = _inches(figure), 0.54
        figure.text(left + step * count / 2, top + 0.07, unit, transform=inches, ha="center")
        for row, (name, colours) in enumerate(rows.items(), 1):
            bottom = top - row * _SWATCH
            figure.text(left - 0.06, bottom + _SWATCH / 2, name, transform=inches, ha="right", va="center", size=8)
            for index, colour in enumerate(colours):
                figure.add_artist(Rectangle((left + index * step, bottom), step, _SWATCH, transform=inches, fc=colour))
        labels = dict(enumerate(scale.labels)) | ({count + 0.2: "no data"} if missing else {})
        for place, label in labels.items():
            x = left + (place + 0.5) * step
            text = label.replace(" to ", "\nto ")
            figure.text(x, bottom - 0.04, text, transform=inches, ha="center", va="top", size=7.5 if count < 12 else 6)
        if missing:
            figure.add_artist(
                Rectangle((left + (count + 0.2) * step, bottom), step, top - bottom, transform=inches, **_HATCH)
            )


def _inches(figure: Figure) -> Transform:
    """Unlike `dpi_scale_trans`, this follows the figure when saving trims it."""
    return Affine2D().scale(*(1 / figure.get_size_inches())) + figure.transFigure


def _place(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))
