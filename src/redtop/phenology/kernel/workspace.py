"""The kernel's arrays. Vectors may run past their last day, so they have room to spare."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redtop.phenology.kernel.rate_table import MAX_DAYS
from redtop.phenology.kernel.simd import aligned
from redtop.phenology.kernel.tables import MAX_TAPS, Tables
from redtop.phenology.parameters import STAGES

STAGE_COUNT = len(STAGES)
# Cells come in multiples of this: a cache line, and the widest vector.
BLOCK = 16
# Development is worked out for as many days at a time as a number has bits.
WORD = 64
ROW = WORD + BLOCK  # room for those days; with a power of two LLVM would work out each address apart
# Room on either side of a grid of ages for a filter to run over its ends.
MARGIN = MAX_TAPS + 8 * BLOCK


class Development(NamedTuple):
    """Of one cell, or with a first axis of cells. See `development`."""

    ages: np.ndarray  # (stage, step): at the step's end
    marks: np.ndarray  # (word, kind, 2): a bit for each day that is a step, gap or frost, and the count before them
    days: np.ndarray  # (step): its day
    flying: np.ndarray  # (step): whether adults can fly; filled only for the flight correction


class Series(NamedTuple):
    """Scratch for a block of cells, and for the cell at hand."""

    tmin: np.ndarray  # (cell, day)
    tmax: np.ndarray
    celsius: np.ndarray  # (time of day, day of a word)
    bins: np.ndarray  # and where its bin's line starts in the rate table
    ages: np.ndarray  # (step, stage): the last two words of steps, as a ring


class Cells(NamedTuple):
    """Cells whose development is worked out as they are visited, in order. See `development.visit`."""

    tmin: np.ndarray  # (day, cell)
    tmax: np.ndarray
    first: int  # the column of the first cell
    series: Series
    kept: Development  # of each cell, or only of the one at hand, which then stays in the processor's cache
    ready: np.ndarray  # (cell)

    @property
    def width(self) -> int:
        """That of results."""
        return in_whole_blocks(len(self.ready))


class Brood(NamedTuple):
    """Scratch for one brood on its way through the stages. Step 0 is the time before its window."""

    counts: np.ndarray  # (step): the share that enters the present stage
    offsets: np.ndarray  # (step at hand): where its node on that stage's grid of ages is in `moments` or `finished`
    fractions: np.ndarray  # and how far it lies beyond that node
    moments: np.ndarray  # (node, power): of what has entered so far, by its distance from its node
    entered: np.ndarray  # (node)
    phases: np.ndarray  # the same as (node % 4, node // 4)
    finished: np.ndarray  # (node)
    arrivals: np.ndarray  # (step): `counts` on entry, for stages that need no grid
    stage_ends: np.ndarray  # the days on which the stages of the mean beetle's two generations end
    night_ages: np.ndarray  # (day): from here on, for a von Foerster stage
    noon_ages: np.ndarray
    same_day: np.ndarray  # (day): the share of those who finish at noon that is beyond the stage's end that night
    entering: np.ndarray  # (day): 0 for days still to come
    leaving: np.ndarray


def in_whole_blocks(cells: int) -> int:
    return -(-cells // BLOCK) * BLOCK


def _padded(days: int) -> int:
    """An odd number of cache lines, so that rows do not compete for the same places in the cache."""
    return ((days + WORD) // BLOCK + 1 | 1) * BLOCK


def new_development(days: int, cells: int) -> Development:
    ages = aligned((cells, STAGE_COUNT, _padded(days)), np.int32, np.empty)
    ages[..., 0] = 0
    marks = np.empty((cells, days // WORD + 1, 3, 2), np.int64)
    return Development(ages, marks, *(np.empty((cells, days + 1), kind) for kind in (np.uint32, np.bool_)))


def series_for(days: int) -> Series:
    return _series(days, threading.get_ident())


def brood_for(tables: Tables) -> Brood:
    return _brood(tables.max_nodes, threading.get_ident())


@lru_cache(maxsize=64)
def _series(days: int, thread: int) -> Series:
    padded = _padded(days)
    return Series(
        tmin=aligned((BLOCK, padded), np.float32, np.empty),
        tmax=aligned((BLOCK, padded), np.float32, np.empty),
        celsius=aligned((4 * ROW,), np.float32),
        bins=aligned((4 * ROW,), np.uint32),
        ages=aligned((2 * WORD, STAGE_COUNT), np.int32),
    )


@lru_cache(maxsize=64)
def _brood(max_nodes: int, thread: int) -> Brood:
    steps, nodes = _padded(MAX_DAYS), (max_nodes // 64 + MARGIN // 16) * 64
    counts, fractions, arrivals, *von_foerster = aligned((8, steps), np.float32)
    entered, phases, finished = aligned((3, nodes), np.float32)
    moments, offsets = aligned((nodes, 4), np.float32), aligned((steps,), np.int32)
    stage_ends = np.zeros(2 * STAGE_COUNT, np.int64)
    return Brood(
        counts,
        offsets,
        fractions,
        moments,
        entered,
        phases.reshape(4, -1),
        finished,
        arrivals,
        stage_ends,
        *von_foerster,
    )
