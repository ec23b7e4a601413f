"""A weather on the cells of another grid, so that climate models can be compared."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil

import numpy as np
from scipy.sparse import csr_array

from redtop.errors import RedtopError, counted
from redtop.space.axes import Space
from redtop.weather.pieces import Tile
from redtop.weather.repairs import REPAIRS
from redtop.weather.source import Read, Weather, Wrapper
from redtop.weather.units import COLDEST, HOTTEST

_MOST_POINTS = 24  # a side, on which the overlap of two cells is counted
_VALUES_AT_ONCE = 8_000_000
_DROPPED = f"Before that, some {REPAIRS['dropped']}."


class Regridded(Wrapper):
    """Each cell gets the mean of the cells under it, by area. It is missing unless they cover half of it."""

    def __init__(self, inner: Weather, space: Space, whose: str) -> None:
        if inner.space.stations is not None or space.stations is not None:
            raise RedtopError(
                f"{inner.source}: its places are not those of {whose}, so the runs cannot be compared. "
                "Give each a configuration and an `output` of its own."
            )
        super().__init__(inner)
        self.space = space
        inside = inner.space.holds(
            *inner.space.positions(space.x + 0 * space.y[:, None], space.y[:, None] + 0 * space.x, space.crs)
        )
        if not inside.any():
            raise RedtopError(f"{inner.source}: covers no cell of {whose}. Use files of the same region.")
        self.notes = [f"The temperatures were averaged onto the grid of {whose}, with no correction for elevation."]
        if outside := (~inside).sum():
            self.notes.append(counted(outside, "cells of that grid lie outside this model's, and have no result."))
        (height, width), x, y = space.nominal_cell, space.x[0], space.y[0]
        corners = inner.space.positions(np.array([x, x + width]), np.array([y, y + height]), space.crs)
        self._points = min(4 * ceil(np.ptp(corners, axis=1).max() - 0.01), _MOST_POINTS) or 4

    @property
    def settings(self) -> object:
        return self.inner.settings, self.inner.space.y.tolist(), self.inner.space.x.tolist()

    @contextmanager
    def open(self, tile: Tile) -> Iterator[Read]:
        under, weights = self._weights(tile)

        def read(wanted: range, out: np.ndarray) -> None:
            size = max(_VALUES_AT_ONCE // under.cells, 1)
            for first in range(0, len(wanted), size):
                days = wanted[first : first + size]
                read_under(days, both := np.empty((2, len(days), under.cells), np.float32))
                for values, means in zip(both, out[:, first : first + size], strict=True):
                    known = (values >= COLDEST) & (values <= HOTTEST)
                    if _DROPPED not in self.notes and (known == np.isnan(values)).any():
                        self.notes.append(_DROPPED)
                    share = weights @ known.T
                    means[:] = ((weights @ np.where(known, values, 0).T) / np.where(share > 0.4999, share, np.nan)).T

        with self.inner.open(under) as read_under:
            yield read

    def _weights(self, tile: Tile) -> tuple[Tile, csr_array]:
        """The inner cells under a tile, and the share (cell, inner cell) that each of them covers."""
        offsets = (np.arange(self._points) + 0.5) / self._points - 0.5
        height, width = self.space.nominal_cell
        y = (self.space.y[tile.rows, None] + offsets * height)[:, None, :, None]
        x = (self.space.x[tile.columns, None] + offsets * width)[None, :, None, :]
        x, y = (one.reshape(tile.cells, -1) for one in np.broadcast_arrays(x, y))
        positions = self.inner.space.positions(x, y, self.space.crs)
        inside = self.inner.space.holds(*positions)
        rows, columns = (one[inside].astype(int) for one in positions)
        under = Tile(*(range(one.min(), one.max() + 1) if one.size else range(1) for one in (rows, columns)))
        cells = (rows - under.rows.start) * len(under.columns) + columns - under.columns.start
        shares = np.full(len(cells), 1 / self._points**2)
        return under, csr_array((shares, (np.nonzero(inside)[0], cells)), shape=(tile.cells, under.cells))
