"""The kernel's scratch arrays, allocated once for each call and reused for every cell and year."""

from typing import NamedTuple

import numpy as np

from redtop.phenology.kernel.simd import WIDE
from redtop.phenology.kernel.tables import MAX_DAYS, MAX_TAPS, Tables, aligned
from redtop.phenology.parameters import STAGES

STAGE_COUNT = len(STAGES)
# Room on either side of a grid of ages for a filter to run over its ends.
MARGIN = MAX_TAPS + 8 * WIDE


class Development(NamedTuple):
    """The daily development of some cells."""

    stages: np.ndarray  # (cell, day, stage)
    flying: np.ndarray  # (cell, day): whether adults can fly; filled only for the flight correction
    tmin: np.ndarray  # (cell, day)


class Series(NamedTuple):
    """The temperatures of WIDE cells, and of the cell at hand. Vectors may run past the last day."""

    block: np.ndarray  # (day, cell)
    tmax: np.ndarray  # (cell, day)
    bins: np.ndarray  # (time of day, day): the temperature's bin in the rate table
    fractions: np.ndarray  # and its place within the bin


class Brood(NamedTuple):
    """One brood on its way through the stages. Day 0 is the first of its window."""

    counts: np.ndarray  # (day): the share that enters the present stage
    daily_positions: np.ndarray  # (day, stage): the place on each stage's grid of ages, in nodes
    positions: np.ndarray  # the same as (stage, day)
    offsets: np.ndarray  # (day): where the day's node is in `spread` or `finished`
    spread: np.ndarray  # (node, 4): what has entered so far, by the neighbour that gets it
    entered: np.ndarray  # (node)
    finished: np.ndarray  # (node)
    arrivals: np.ndarray  # (day): `counts` on entry, for stages that need no grid
    ages: np.ndarray  # (day): and their ages
    totals: np.ndarray  # (day, stage): the mean beetle's development before each day
    stage_ends: np.ndarray  # and the days on which the stages of its two generations end
    noon_ages: np.ndarray  # (day): from here on, for a von Foerster stage
    same_day: np.ndarray  # (day): the share of those who finish at noon that is beyond the stage's end that night
    entering: np.ndarray  # (day): 0 for days still to come
    leaving: np.ndarray


def _padded(days: int) -> int:
    return (days // WIDE + 3) * WIDE


def new_development(days: int, cells: int) -> Development:
    stages = aligned((cells, days, STAGE_COUNT), np.float32, np.empty)
    return Development(stages, np.empty((cells, days), np.bool_), aligned((cells, _padded(days)), np.float32, np.empty))


def new_series(days: int) -> Series:
    padded = _padded(days)
    return Series(
        block=aligned((padded, WIDE), np.float32),
        tmax=aligned((WIDE, padded), np.float32),
        bins=aligned((4, padded), np.uint32),
        fractions=aligned((4, padded), np.float32),
    )


def new_brood(tables: Tables) -> Brood:
    days, nodes = _padded(MAX_DAYS), tables.max_nodes + 4 * MARGIN
    return Brood(
        counts=aligned((days,), np.float32),
        daily_positions=aligned((days, STAGE_COUNT), np.float32),
        positions=aligned((STAGE_COUNT, days), np.float32),
        offsets=aligned((days,), np.uint32),
        spread=aligned((nodes, 4), np.float32),
        entered=aligned((nodes,), np.float32),
        finished=aligned((nodes,), np.float32),
        arrivals=np.zeros(days),
        ages=np.zeros(days),
        totals=aligned((days, STAGE_COUNT), np.float64),
        stage_ends=np.zeros(2 * STAGE_COUNT, np.int64),
        noon_ages=aligned((days,), np.float32),
        same_day=aligned((days,), np.float32),
        entering=aligned((days,), np.float32),
        leaving=aligned((days,), np.float32),
    )
