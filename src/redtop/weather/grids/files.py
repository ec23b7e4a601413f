"""The weather that NetCDF and Zarr files hold."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

import numpy as np

from redtop.formats.stores import Store, open_store
from redtop.space.axes import Space
from redtop.weather.grids.parts import Part
from redtop.weather.pieces import Grain, Tile
from redtop.weather.record import Record
from redtop.weather.source import Read, Weather


@dataclass
class FileWeather(Weather):
    record: Record[Part]
    space: Space
    max_gap_days: int
    files: Sequence[str] = ()
    warnings: Sequence[str] = ()
    synthetic: bool = False

    def __post_init__(self) -> None:
        self.source, self.days, self._parts = (
            self.record.source,
            self.record.days,
            (*self.record.tmin, *self.record.tmax),
        )

    @contextmanager
    def open(self, tile: Tile) -> Iterator[Read]:
        current: dict[int, tuple[Part, Store]] = {}  # one open file for each extreme, since there may be thousands

        def read(extreme: int, part: Part, step: int, out: np.ndarray) -> None:
            if extreme not in current or current[extreme][0] is not part:
                stacks[extreme].close()
                current[extreme] = part, stacks[extreme].enter_context(closing(open_store(part.source, part.variable)))
            part.read(current[extreme][1], step, tile, out)

        with ExitStack() as lows, ExitStack() as highs:
            stacks = lows, highs
            yield partial(self.record.fill, read)

    @property
    def grain(self) -> Grain:
        part = max(self._parts, key=lambda part: part.chunks[1] * part.chunks[2])
        steps, rows, columns = part.chunks
        return Grain(part.rows // rows, part.columns // columns, steps, part.timeline.steps_per_day)

    @property
    def settings(self) -> object:
        return [(part.variable, part.unit, part.axes, part.timeline) for part in self._parts]

    @property
    def absent(self) -> np.ndarray:
        return self.record.coverage().min(axis=0) == 0

    def facts(self) -> dict[str, str]:
        facts = {}
        for role, parts in (("Tmin", self.record.tmin), ("Tmax", self.record.tmax)):
            kinds = ", ".join(dict.fromkeys(f"{part.variable} in {part.unit}" for part in parts))
            facts[role] = f"{kinds}, from {len(parts)} file{'s' * (len(parts) > 1)}"
        calendar = "360_day" if self._parts[0].timeline.stretched else self.days.calendar
        return facts | {"days": f"{super().facts()['days']}, {calendar} calendar"}
