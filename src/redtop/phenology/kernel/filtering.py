"""One lognormal stage, in time that is linear in days.

In physiological age a stage is a convolution with a fixed lognormal. So each day's cohort is spread
onto an even grid of ages with a cubic B-spline, filtered there, and read back for each day.
"""

from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.shuffles import (
    flip,
    lane_sum,
    last_lane,
    load_rows,
    running_max,
    running_sum,
    shift,
    store_rows,
    transpose,
)
from redtop.phenology.kernel.simd import WIDE, at_most, exceeds, filled, load, store, truncate
from redtop.phenology.kernel.tables import NEGLIGIBLE, Tables
from redtop.phenology.kernel.workspace import MARGIN, STAGE_COUNT, Brood

# `finished` starts this many nodes before the filter's first tap, which covers the reach of both splines.
LEAD = 4


@internal
def place_days(development: np.ndarray, brood: Brood, tables: Tables) -> bool:
    """Find each day's position on each stage's grid of ages. False if a day is missing."""
    nodes_per_age = load(tables.nodes_per_age, 0, STAGE_COUNT)
    total = filled(nodes_per_age, 0)
    for day in range(len(development)):
        total += load(development, day * STAGE_COUNT, STAGE_COUNT)
        store(brood.daily_positions, day * STAGE_COUNT, total * nodes_per_age)
    # Vectors run past the last day, and must find nothing there that is NaN or leads back.
    for day in range(len(development), len(development) + 2 * WIDE):
        store(brood.daily_positions, day * STAGE_COUNT, total * nodes_per_age)
    transpose(brood.daily_positions[: len(development) + WIDE], brood.positions)
    return not np.isnan(last_lane(total))


@internal
def filter_stage(stage: int, days: int, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Take `brood.counts[start:stop]` through a stage. See `cohorts` for the convention."""
    positions, finished = brood.positions[stage], brood.finished
    width = _spread(positions, start, stop, brood)
    total = brood.entered[MARGIN + width - 1]
    origin = int(positions[start]) + tables.tap_delays[stage] - LEAD  # the node from which `finished[0:4]` is read
    reached = int(positions[days - 1]) - origin + 4
    if reached <= LEAD or total < NEGLIGIBLE:
        return start, start
    length = _filter(tables.taps[stage, : tables.tap_counts[stage]], width, reached, brood)

    empty, unfinished = _count_below(finished, 0, length, NEGLIGIBLE, total - NEGLIGIBLE)
    first_node, last_node = max(empty - 3, 0), min(unfinished, length - 3)  # a day reads four nodes
    before_first, before_last = _count_below(positions, start + 1, days, origin + first_node, origin + last_node)
    start, stop = start + 1 + before_first, start + 1 + before_last
    done = _read_back(positions, start, stop, origin, brood)
    if stop == days:
        return start, stop
    brood.counts[stop] = total - done
    return min(start, stop), stop + 1


@internal
def _spline(position: Any) -> tuple[Any, Any, Any, Any]:
    """The weights of the two nodes before a position and the two after it."""
    t = position - truncate(position)
    u = 1 - t
    return u * u * u * (1 / 6), 2 / 3 + t * t * (t * 0.5 - 1), 2 / 3 + u * u * (u * 0.5 - 1), t * t * t * (1 / 6)


@internal
def _up_to(positions: np.ndarray, day: int, stop: int) -> Any:
    """Lanes past `stop` repeat the last day's position, so they index nothing new."""
    return at_most(load(positions, day, WIDE), positions[np.uint64(stop - 1)])


@internal
def _spread(positions: np.ndarray, start: int, stop: int, brood: Brood) -> int:
    """Fill `entered`, from MARGIN on, with the share that entered at or before each node. Returns their number."""
    base = int(positions[start])
    width = int(positions[stop - 1]) - base + 4
    zero = filled(load(brood.counts, 0, WIDE), 0)
    store(brood.counts, stop, zero)
    for day in range(start, stop, WIDE):
        store(brood.offsets, day, truncate(_up_to(positions, day, stop)) * 4)

    # Each day stores the running sums at its node, where the last day wins. Adding would wait on every store.
    sums = (zero, zero, zero, zero)
    for day in range(start, stop, WIDE):
        counts = load(brood.counts, day, WIDE)
        a, b, c, d = _spline(_up_to(positions, day, stop))
        sums = running_sum(flip((a * counts, b * counts, c * counts, d * counts)), sums)
        store_rows(brood.spread, -4 * base, brood.offsets[np.uint64(day) :], sums)

    sums = before = (zero, zero, zero, zero)
    for node in range(0, width, WIDE):  # a node that no day fell on takes the sums before it
        sums = running_max(load_rows(brood.spread, 4 * node, 4), sums)
        for part in range(4):
            store(brood.spread, 4 * node + part * WIDE, zero)  # for the next stage
        a, b, c, d = flip(sums)
        entered = (a + shift(before[1], b, 1)) + (shift(before[2], c, 2) + shift(before[3], d, 3))
        store(brood.entered, MARGIN + node, entered)
        before = (a, b, c, d)
    return width


@internal
def _filter(taps: np.ndarray, width: int, reached: int, brood: Brood) -> int:
    """Fill `finished` up to the last node that is reached, or until the stage is empty. Returns how far."""
    entered, total = brood.entered, brood.entered[MARGIN + width - 1]
    length = min(width + len(taps) + LEAD, reached)
    zero = filled(load(entered, 0, WIDE), 0)
    for node in range(width, length + 4 * WIDE, WIDE):
        store(entered, MARGIN + node, filled(zero, total))
    for node in range(0, length, 4 * WIDE):  # four sums at a time hide each other's latency
        a = b = c = d = zero
        for tap in range(min(len(taps), node + 4 * WIDE)):
            source = MARGIN + node - tap - LEAD
            a += load(entered, source, WIDE) * taps[tap]
            b += load(entered, source + WIDE, WIDE) * taps[tap]
            c += load(entered, source + 2 * WIDE, WIDE) * taps[tap]
            d += load(entered, source + 3 * WIDE, WIDE) * taps[tap]
        for part, sums in enumerate((a, b, c, d)):
            store(brood.finished, node + part * WIDE, sums)
        if brood.finished[node + 4 * WIDE - 4] >= total - NEGLIGIBLE:
            return min(length, node + 4 * WIDE)
    return length


@internal
def _read_back(positions: np.ndarray, start: int, stop: int, origin: int, brood: Brood) -> float:
    """Turn `finished` into each day's count, and return their sum."""
    for day in range(start, stop, WIDE):
        store(brood.offsets, day, _up_to(positions, day, stop))
    before = filled(load(brood.counts, 0, WIDE), 0)
    for day in range(start, stop, WIDE):
        weights = _spline(_up_to(positions, day, stop))
        a, b, c, d = flip(load_rows(brood.finished, -origin, brood.offsets[np.uint64(day) :]))
        done = (a * weights[0] + b * weights[1]) + (c * weights[2] + d * weights[3])
        store(brood.counts, day, done - shift(before, done, 1))
        before = done
    return last_lane(before)


@internal
def _count_below(rising: np.ndarray, start: int, stop: int, low: float, high: float) -> tuple[int, int]:
    """How many values lie below each of two limits. Counting whole vectors is quicker than a bisection's wait."""
    below_low = below_high = filled(load(rising, 0, WIDE), 0)
    for index in range(start, stop, WIDE):
        values = load(rising, index, WIDE)
        below_low += exceeds(low, values)
        below_high += exceeds(high, values)
    return min(int(lane_sum(below_low)), stop - start), min(int(lane_sum(below_high)), stop - start)
