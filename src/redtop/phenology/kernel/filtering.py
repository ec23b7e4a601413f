"""One lognormal stage, in time that is linear in days.

In physiological age a stage is a convolution with a fixed lognormal. So each step's cohort is spread
onto an even grid of ages with a cubic B-spline, filtered there, and read back for each step.
"""

from typing import Any

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.development import gain, last_below
from redtop.phenology.kernel.shuffles import (
    flip,
    last_lane,
    load_rows,
    pick,
    running_max,
    running_sum,
    shift,
    store_rows,
)
from redtop.phenology.kernel.simd import NARROW, WIDE, at_most, count_below, filled, load, real, store, whole
from redtop.phenology.kernel.tables import NEGLIGIBLE, Tables
from redtop.phenology.kernel.workspace import BLOCK, MARGIN, Brood

# `finished` starts this many nodes before the filter's first tap, which covers the reach of both splines.
LEAD = 4
# In nodes. It keeps the steps that are read back within the nodes that were filled.
ROUND_OFF = 0.02


@internal
def filter_stage(
    stage: int, ages: np.ndarray, start: int, stop: int, wanted: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """Take `brood.counts[start:stop]` through a stage. See `cohorts.follow` for `wanted`. Node 0 is at `start`."""
    zero, last, scale = start, len(ages) - 1, np.float32(tables.nodes_per_age[stage] / tables.units[stage])
    width = _locate(ages, zero, scale, start, stop, 0, 4, brood) + 4
    total = _spread(start, stop, width, brood)
    origin = tables.tap_delays[stage] - LEAD  # the node from which `finished[0:4]` is read
    reached = int(gain(ages, zero, last) * scale) - origin + 5
    if reached <= LEAD or total < NEGLIGIBLE:
        return start, start
    first = 0
    if wanted > start:  # half cannot have finished before half have entered
        half_entered = _count_below(brood.entered, 0, width, 6 * 0.5) - LEAD if total > 0.5 else reached + origin
        first = max(min(int(gain(ages, zero, wanted) * scale), half_entered) - origin - 1, 0) // 4 * 4
    end = _filter(stage, width, total, first, reached, brood, tables)

    empty = _count_below(brood.finished, first, end, NEGLIGIBLE / 6)
    unfinished = _count_below(brood.finished, first, end, (total - NEGLIGIBLE) / 6)
    first_node, last_node = max(empty - 3, first), min(unfinished, end - 3)  # a step reads four nodes
    start = last_below(ages, zero, int((origin + first_node + ROUND_OFF) / scale), start, last) + 1
    stop = last_below(ages, zero, int((origin + last_node - ROUND_OFF) / scale), start - 1, last) + 1
    _locate(ages, zero, scale, start, stop, origin, 1, brood)
    done = _read_back(start, stop, brood)
    if stop > last:
        return start, stop
    brood.counts[stop] = total - done
    return start, stop + 1


@internal
def _locate(
    ages: np.ndarray, zero: int, scale: np.float32, start: int, stop: int, origin: int, stride: int, brood: Brood
) -> int:
    """Fill `offsets` and `fractions`, and return the last step's node. Lanes past `stop` repeat that step."""
    base, last = ages[np.uint64(zero)], np.float32(gain(ages, zero, stop - 1)) * scale
    for step in range(0, stop - start, WIDE):
        places = at_most(real(load(ages, start + step, WIDE) - base) * scale, last)
        store(brood.offsets, step, (whole(places) - origin) * stride)
        store(brood.fractions, step, places - real(whole(places)))
    return int(last)


@internal
def _spread(start: int, stop: int, width: int, brood: Brood) -> float:
    """Fill `entered` with six times the share that entered at or before each node. Returns all that entered."""
    zero = filled(load(brood.counts, 0, NARROW), 0)
    store(brood.counts, stop, zero)

    # Each step stores the running sums at its node, where the last step wins. Adding would wait on every store.
    sums = (zero, zero, zero, zero)
    for step in range(start, stop, NARROW):
        counts, t = load(brood.counts, step, NARROW), load(brood.fractions, step - start, NARROW)
        sums = running_sum(flip((counts, counts * t, counts * t * t, counts * t * t * t)), sums)
        store_rows(brood.moments, 0, brood.offsets[np.uint64(step - start) :], sums)

    sums, before = (zero, zero, zero, zero), (zero, zero, zero)
    for node in range(0, width, NARROW):  # a node that no step fell on takes the sums before it
        sums = running_max(load_rows(brood.moments, 4 * node, 4, NARROW), sums)
        for part in range(4):
            store(brood.moments, 4 * node + part * NARROW, zero)  # for the next stage
        m0, m1, m2, m3 = flip(sums)
        a, b, c = (m0 - m3) + 3 * (m2 - m1), 4 * m0 - 6 * m2 + 3 * m3, m0 + 3 * (m1 + m2 - m3)  # the spline's weights
        store(brood.entered, node, (a + shift(before[0], b, 1)) + (shift(before[1], c, 2) + shift(before[2], m3, 3)))
        before = (b, c, m3)
    return brood.entered[width - 1] / 6


@internal
def _filter(stage: int, width: int, total: float, first: int, reached: int, brood: Brood, tables: Tables) -> int:
    """Fill `finished`, in sixths, from `first` to the last node that is reached or the stage is empty. Returns how far.

    A vector holds every fourth node, so that each one that is loaded serves four taps.
    """
    taps, count, phases = tables.taps[stage], tables.tap_counts[stage], brood.phases
    length, row = min(max(width + count, first) + LEAD, reached), phases.shape[1]
    everyone = filled(load(phases, 0, NARROW), 6 * total)
    for node in range(width, width + 4 * NARROW, NARROW):
        store(brood.entered, node, everyone)
    for node in range(0, length + 4 * NARROW, 4 * NARROW):
        columns = (everyone, everyone, everyone, everyone)
        if node < width:
            columns = flip(load_rows(brood.entered, node, 4, NARROW))
        for phase, column in enumerate(columns):
            store(phases, phase * row + (MARGIN + node) // 4, column)

    for node in range(first, length, 4 * NARROW):
        spent = min(max(node - LEAD - width, 0), count) // 4 * 4  # the taps before it find that everyone has entered
        a = b = c = d = everyone * tables.taps_before[stage, spent]
        at = (MARGIN + node - LEAD - spent) // 4
        x0, x1, x2, x3 = _phases(phases, at)
        for tap in range(spent, min(count, node + 4 * NARROW), 4):
            at -= 1
            w0, w1, w2, w3 = _phases(phases, at)
            h = np.uint64(tap)
            h0, h1, h2, h3 = taps[h], taps[h + np.uint64(1)], taps[h + np.uint64(2)], taps[h + np.uint64(3)]
            a += x0 * h0 + w3 * h1 + w2 * h2 + w1 * h3
            b += x1 * h0 + x0 * h1 + w3 * h2 + w2 * h3
            c += x2 * h0 + x1 * h1 + x0 * h2 + w3 * h3
            d += x3 * h0 + x2 * h1 + x1 * h2 + x0 * h3
            x0, x1, x2, x3 = w0, w1, w2, w3
        store_rows(brood.finished, node, 4, flip((a, b, c, d)))
        if last_lane(a) * 6 >= total - NEGLIGIBLE:
            return min(length, node + 4 * NARROW)
    return length


@internal
def _phases(phases: np.ndarray, at: int) -> tuple[Any, Any, Any, Any]:
    row = phases.shape[1]
    return (
        load(phases, at, NARROW),
        load(phases, at + row, NARROW),
        load(phases, at + 2 * row, NARROW),
        load(phases, at + 3 * row, NARROW),
    )


@internal
def _read_back(start: int, stop: int, brood: Brood) -> float:
    """Turn `finished` into each step's count, and return their sum."""
    before = filled(load(brood.counts, 0, WIDE), 0)
    for step in range(start, stop, WIDE):
        t = load(brood.fractions, step - start, WIDE)
        a, b, c, d = _four_from(brood.finished, brood.offsets[np.uint64(step - start) :])
        slope, bend = c - a, (a - b) + (c - b)
        done = (6 * b + bend) + t * (3 * slope + t * (3 * bend + t * ((d - a) + 3 * (b - c))))
        store(brood.counts, step, done - shift(before, done, 1))
        before = done
    return last_lane(before)


@internal
def _four_from(values: np.ndarray, nodes: np.ndarray) -> tuple[Any, Any, Any, Any]:
    """The values at a vector of rising nodes, and at the three that follow each."""
    first = nodes[0]
    if WIDE == NARROW or nodes[WIDE - 1] - first >= WIDE:
        return flip(load_rows(values, 0, nodes, WIDE))
    lanes = load(nodes, 0, WIDE) - first
    return (
        pick(load(values, first, WIDE), lanes),
        pick(load(values, first + 1, WIDE), lanes),
        pick(load(values, first + 2, WIDE), lanes),
        pick(load(values, first + 3, WIDE), lanes),
    )


@internal
def _count_below(rising: np.ndarray, start: int, stop: int, limit: float) -> int:
    """Where values from `start` on reach a limit. Counting whole vectors is quicker than a bisection's wait."""
    found = start
    for index in range(start, stop, BLOCK):
        found += count_below(load(rising, index, BLOCK), limit)
    return min(found, stop)
