"""A part: the daily minima, or the maxima, that one file holds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from redtop.errors import RedtopError
from redtop.formats.stores import Store
from redtop.weather.calendars import Timeline
from redtop.weather.pieces import Tile
from redtop.weather.units import Unit, to_celsius


@dataclass(frozen=True)
class Packing:
    """How stored numbers become temperatures."""

    scale: float = 1
    offset: float = 0
    missing: tuple[Any, ...] = ()
    unsigned: bool = False

    @classmethod
    def of(cls, attrs: Mapping[str, Any], dtype: np.dtype) -> Self:
        codes = [code for key in ("_FillValue", "missing_value") for code in np.ravel(attrs.get(key, []))]
        numbers = np.array([code for code in codes if not isinstance(code, str) and np.isfinite(code)])
        with np.errstate(all="ignore"):
            missing = tuple(np.unique(numbers.astype(dtype)))
        scale, offset = (np.ravel(attrs.get(key, unset))[0] for key, unset in (("scale_factor", 1), ("add_offset", 0)))
        unsigned = dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true"
        return cls(float(scale), float(offset), missing, unsigned)

    def decode(self, stored: np.ndarray, unit: Unit, out: np.ndarray) -> None:
        values = stored.view(stored.dtype.str.replace("i", "u")) if self.unsigned else stored
        to_celsius(values, unit, out, self.scale, self.offset)
        for code in self.missing:
            if (absent := stored == code).any():
                out[absent] = np.nan


@dataclass(frozen=True)
class Part:
    source: str
    variable: str
    axes: tuple[str | None, ...]  # for each stored dimension: "time", "row", "column", or None for one of length 1
    timeline: Timeline
    rows: np.ndarray  # the stored index of each chosen row
    columns: np.ndarray
    packing: Packing = Packing()
    unit: Unit = "degC"
    chunks: tuple[int, int, int] = (1, 1, 1)  # stored days, rows and columns that are read as one

    def read(self, store: Store, step: int, tile: Tile, out: np.ndarray) -> None:
        """Fill `out`, shaped (step, cell), with °C from `step` of the time axis on."""
        out = out.reshape(len(out), *tile.shape)
        rows, columns = self.rows[tile.rows], self.columns[tile.columns]
        box = {"time": slice(step, step + len(out)), "row": _around(rows), "column": _around(columns)}
        down, across = _direction(rows), _direction(columns)
        if down and across:
            self._read_box(store, box, out[:, ::down, ::across])
            return
        whole = np.empty([side.stop - side.start for side in box.values()], np.float32)
        self._read_box(store, box, whole)
        out[:] = whole[:, rows[:, None] - rows.min(), columns - columns.min()]

    def _read_box(self, store: Store, box: dict[str, slice], out: np.ndarray) -> None:
        absent = tuple(index for index, axis in enumerate(box) if axis not in self.axes)
        present = [axis for axis in box if axis in self.axes]
        as_stored = np.expand_dims(
            out.squeeze(absent).transpose([present.index(axis) for axis in self.axes if axis]),
            [index for index, axis in enumerate(self.axes) if axis is None],
        )
        stored_box = tuple(box[axis] if axis else slice(0, 1) for axis in self.axes)
        try:
            for place, stored in store.blocks(stored_box, self.axes.index("time")):
                if stored is None:
                    as_stored[place] = np.nan
                else:
                    self.packing.decode(stored, self.unit, as_stored[place])
        except (OSError, RuntimeError) as error:
            raise RedtopError(f"{self.source}: cannot be read ({error}). Download or copy it again.") from error


def _around(indices: np.ndarray) -> slice:
    return slice(int(indices.min()), int(indices.max()) + 1)


def _direction(indices: np.ndarray) -> int:
    """1 or -1 if the indices are an unbroken run, else 0."""
    return next((step for step in (1, -1) if (np.diff(indices) == step).all()), 0)
