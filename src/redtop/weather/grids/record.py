"""A record: the parts of one run joined on one axis of days, and read as clean temperatures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Self

import numpy as np

from redtop.errors import RedtopError
from redtop.formats.stores import Store
from redtop.phenology.seasons import Days
from redtop.weather.calendars import STRETCHED, coarser_than_daily
from redtop.weather.grids.parts import Part, Tile
from redtop.weather.repairs import fill_gaps, new_tally, screen

# Files that overlap must agree this well, in °C. It allows for two packings of the same values.
SAME_TEMPERATURE = 0.06


@dataclass(frozen=True)
class Record:
    tmin: Sequence[Part]
    tmax: Sequence[Part]
    days: Days
    max_gap_days: int

    @classmethod
    def join(cls, tmin: Sequence[Part], tmax: Sequence[Part], max_gap_days: int) -> Self:
        """The record runs from the first to the last day that both extremes reach."""
        first = tmin[0]
        for part in (*tmin, *tmax):
            if (part.timeline.calendar, part.timeline.stretched) != (first.timeline.calendar, first.timeline.stretched):
                raise RedtopError(
                    f"{part.source}: its calendar is not that of {first.source}. Use files of one product."
                )
        reaches = [_days_of(parts) for parts in (tmin, tmax)]
        if len(reaches[0]) > 2 and (spacing := np.diff(np.unique(reaches[0])).min()) > 1:
            raise coarser_than_daily(first.source, spacing)
        start, stop = max(days.min() for days in reaches), min(days.max() for days in reaches) + 1
        if start >= stop:
            raise RedtopError(
                f"{first.source} and {tmax[0].source}: Tmin and Tmax share no day. Give both for the same years."
            )
        return cls(tmin, tmax, Days(first.timeline.calendar, int(start), int(stop - start)), max_gap_days)

    @property
    def whole(self) -> Tile:
        return Tile(range(len(self.tmin[0].rows)), range(len(self.tmin[0].columns)))

    @property
    def source(self) -> str:
        """The files, briefly, for a message."""
        paths = list(dict.fromkeys(part.source for part in (self.tmin[0], self.tmax[0], *self.tmin, *self.tmax)))
        return " and ".join(paths[:2]) + (f" and {len(paths) - 2} more" if len(paths) > 2 else "")

    def coverage(self) -> np.ndarray:
        """How many times the files hold each day, shaped (extreme, day)."""
        indices = (_days_of(parts) - self.days.first for parts in (self.tmin, self.tmax))
        return np.array([np.bincount(one[one >= 0], minlength=self.days.count)[: self.days.count] for one in indices])

    def warnings(self) -> list[str]:
        found = [STRETCHED] if self.tmin[0].timeline.stretched else []
        if any(part.timeline.steps_per_day > 1 for part in self.tmin):
            found.append("Tmin and Tmax were taken from the readings of each day, by the file's own clock.")
        if any(np.ptp(_days_of(parts)) >= self.days.count for parts in (self.tmin, self.tmax)):
            span = f"{self.days.label(0)} to {self.days.label(self.days.count - 1)}"
            found.append(f"Tmin and Tmax cover different dates. Only {span} was used.")
        if repeated := int((self.coverage() > 1).any(axis=0).sum()):
            found.append(f"{repeated:,} days that the files hold more than once were merged.")
        return found

    @contextmanager
    def reader(self, tile: Tile) -> Iterator["TileReader"]:
        reader = TileReader(self, tile)
        try:
            yield reader
        finally:
            reader.close()


def _days_of(parts: Sequence[Part]) -> np.ndarray:
    return np.concatenate([part.timeline.days for part in parts])


class TileReader:
    """Reads a tile's days in windows that move forward. Days that two windows share are read and mended once."""

    def __init__(self, record: Record, tile: Tile) -> None:
        self.tally = new_tally(record.days.count)
        self._record, self._tile = record, tile
        self._buffer = np.empty((2, 0, tile.cells), np.float32)
        self._held = range(0)
        self._stores: list[tuple[Part, Store] | None] = [None, None]

    def window(self, wanted: range) -> tuple[Days, np.ndarray, np.ndarray]:
        """Days, Tmin and Tmax (day, cell) for at least those of `wanted` that the record has. Valid until the next."""
        days, margin = self._record.days, self._record.max_gap_days + 1
        held = range(max(wanted.start - margin, 0), min(wanted.stop + margin, days.count))
        shared = self._buffer[:, held.start - self._held.start : len(self._held)]
        if len(held) > self._buffer.shape[1]:
            self._buffer = np.empty((2, len(held) + 2, self._tile.cells), np.float32)  # two more for leap days
        both, known, self._held = self._buffer[:, : len(held)], shared.shape[1], held
        for extreme in (0, 1):
            both[extreme, :known] = shared[extreme]
            self.read(extreme, held[known:], both[extreme, known:])
        screen(both[0, known:], both[1, known:], self.tally[held.start + known : held.stop])
        for series in both:
            fill_gaps(series, self._record.max_gap_days, self.tally[held.start : held.stop])
        return Days(days.calendar, days.first + held.start, len(held)), both[0], both[1]

    def read(self, extreme: int, wanted: range, out: np.ndarray) -> None:
        """Fill `out` (day, cell) with Tmin (0) or Tmax (1) as the files have it, in °C."""
        origin = self._record.days.first + wanted.start
        out = out.reshape(len(wanted), *self._tile.shape)
        givers = np.full(len(wanted), None)
        for part in (self._record.tmin, self._record.tmax)[extreme]:
            for run in part.timeline.segments:
                days = slice(max(run.day - origin, 0), min(run.day + run.days - origin, len(wanted)))
                if days.start >= days.stop:
                    continue
                step = run.step + (origin + days.start - run.day) * part.timeline.steps_per_day
                earlier = {day: out[day].copy() for day in days.start + np.flatnonzero(givers[days])}
                part.read(self._store(extreme, part), step, self._tile, out[days])
                for day, values in earlier.items():
                    if (np.abs(out[day] - values) > SAME_TEMPERATURE).any():
                        raise _conflict(givers[day], part.source, self._record.days.label(wanted[day]))
                    np.copyto(out[day], values, where=~np.isnan(values))
                givers[days] = part.source
        out[~givers.astype(bool)] = np.nan

    def _store(self, extreme: int, part: Part) -> Store:
        """One open file for each extreme, since a record may have thousands."""
        current = self._stores[extreme]
        if current is None or current[0] is not part:
            if current:
                current[1].close()
            current = self._stores[extreme] = (part, part.open())
        return current[1]

    def close(self) -> None:
        for _, store in filter(None, self._stores):
            store.close()


def _conflict(first: str, second: str, date: str) -> RedtopError:
    if first == second:
        return RedtopError(f"{first}: holds {date} twice, with different temperatures. Remove one of them.")
    return RedtopError(
        f"{first} and {second} overlap, and differ on {date}. They may be from different models, members or "
        "scenarios. Narrow the pattern, or remove one of them."
    )
