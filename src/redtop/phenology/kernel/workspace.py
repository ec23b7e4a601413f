"""The kernel's scratch arrays, allocated once for each call and reused for every cell and year."""

from typing import NamedTuple

import numpy as np

from redtop.phenology.kernel.simd import WIDE
from redtop.phenology.kernel.tables import MAX_DAYS, MAX_TAPS, Tables, aligned
from redtop.phenology.parameters import STAGES

STAGE_COUNT = len(STAGES)
# Room on either side of a grid of ages for a filter to run over its ends.
MARGIN = MAX_TAPS + 8 * WIDE


class Series(NamedTuple):
    """The whole record of one block of cells, and of the cell at hand."""

    block_tmin: np.ndarray  # (day, cell of the block)
    block_tmax: np.ndarray
    tmin: np.ndarray
    tmax: np.ndarray
    bins: np.ndarray  # (time of day, day): the temperature's bin in the rate table
    fractions: np.ndarray  # and its place within the bin
    development: np.ndarray  # (day, stage)


class Brood(NamedTuple):
    """One brood on its way through the stages. Day 0 is the first of its window."""

    counts: np.ndarray  # the share that enters the present stage on each day
    totals: np.ndarray  # (day, stage): development before each day
    nodes: np.ndarray  # (day, stage): the node on the grid of ages just below the day's total
    fractions: np.ndarray  # and the way from there to the next
    spread: np.ndarray  # (node, 4): what has entered so far, by the neighbour that gets it
    entered: np.ndarray  # (node)
    finished: np.ndarray  # (node)
    cubics: np.ndarray  # (power, node): `finished` between the nodes
    stage_ends: np.ndarray  # for the mean beetle's two generations
    ages: np.ndarray  # (day): for stages that are summed directly
    scratch: np.ndarray  # (day)


def new_series(days: int) -> Series:
    padded = days + 2 * WIDE
    return Series(
        block_tmin=aligned((days, WIDE), np.float32),
        block_tmax=aligned((days, WIDE), np.float32),
        tmin=np.full(padded, np.nan, np.float32),
        tmax=np.full(padded, np.nan, np.float32),
        bins=aligned((4, padded), np.uint32),
        fractions=aligned((4, padded), np.float32),
        development=aligned((days, STAGE_COUNT), np.float32),
    )


def new_brood(tables: Tables) -> Brood:
    nodes = (tables.max_nodes + 4 * MARGIN) // WIDE * WIDE
    return Brood(
        counts=aligned((MAX_DAYS,), np.float32),
        totals=aligned((MAX_DAYS + 1, STAGE_COUNT), np.float64),
        nodes=aligned((MAX_DAYS, STAGE_COUNT), np.uint32),
        fractions=aligned((MAX_DAYS, STAGE_COUNT), np.float32),
        spread=aligned((nodes, 4), np.float32),
        entered=aligned((nodes,), np.float32),
        finished=aligned((nodes,), np.float32),
        cubics=aligned((4, nodes), np.float32),
        stage_ends=np.zeros(2 * STAGE_COUNT, np.int64),
        ages=np.zeros(MAX_DAYS),
        scratch=np.zeros(MAX_DAYS),
    )
