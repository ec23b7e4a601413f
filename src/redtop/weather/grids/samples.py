"""Looking at a little of the data, to find in seconds what would spoil a long run."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from redtop.weather.grids.files import FileWeather
from redtop.weather.grids.parts import Part
from redtop.weather.pieces import Tile
from redtop.weather.repairs import ORDERED, SWAPPED, new_totals, refuse_swapped
from redtop.weather.units import without_fill

_SIDE = 16


def sample(part: Part) -> np.ndarray:
    """Values of up to four days from different seasons, without undeclared fill values, of which 0 may be one."""
    per_day = part.timeline.steps_per_day
    steps = np.concatenate([run.step + per_day * np.arange(run.days) for run in part.timeline.segments])
    values: np.ndarray = np.empty(0)
    with closing(part.open()) as store:
        for tile, days in _tries(part, len(steps)):
            read = np.empty((len(days), per_day, tile.cells), np.float32)
            for step, out in zip(steps[days], read, strict=True):
                part.read(store, step, tile, out)
            values = without_fill(read[read != 0])
            if values.size:
                break
    return values


def check_samples(weather: FileWeather) -> None:
    """Refuse swapped extremes, and overlaps that differ."""
    coverage = weather.record.coverage()
    shared = np.flatnonzero(coverage.all(axis=0))
    overlaps = np.flatnonzero(np.diff((coverage > 1).any(axis=0).astype(int), prepend=0) > 0)[:20]
    for tile, days in _tries(weather.record.tmin[0], len(shared)):
        chosen = np.union1d(shared[days], overlaps)
        both = np.empty((2, len(chosen), tile.cells), np.float32)
        with weather.open(tile) as read:
            for index, day in enumerate(chosen):
                read(range(day, day + 1), both[:, index : index + 1])
        if np.isfinite(both).all(axis=0).any():
            totals = new_totals()
            totals[SWAPPED], totals[ORDERED] = (both[0] > both[1]).sum(), (both[0] < both[1]).sum()
            refuse_swapped(totals, weather.source)
            return


def _tries(part: Part, days: int) -> Iterator[tuple[Tile, np.ndarray]]:
    """The middle of the grid in its first year; then, should that be empty, all of it over the whole time."""
    whole = Tile(range(len(part.rows)), range(len(part.columns)))
    if days:
        middle = Tile(*(side[max(len(side) // 2 - _SIDE // 2, 0) :][:_SIDE] for side in whole))
        yield middle, np.unique(((np.arange(4) + 0.2) / 4 * min(days, 365)).astype(int))
        yield whole, np.unique(np.linspace(0, days - 1, 5).astype(int))
