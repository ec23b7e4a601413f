"""A brood's way through the stages, in time that is linear in days.

In physiological age a stage is a convolution with a fixed lognormal. So each day's cohort is spread
onto an even grid of ages with a cubic B-spline, filtered there, and read back for each day.

Every function takes `brood.counts[start:stop]` as those who enter, overwrites the array with those
who finish, and returns their range of days. Counts are shares of the full brood.
"""

import math

import numpy as np

from redtop.jit import internal
from redtop.phenology.kernel.simd import WIDE, at_least, filled, load, store, truncate
from redtop.phenology.kernel.tables import NEGLIGIBLE, Tables
from redtop.phenology.kernel.workspace import MARGIN, STAGE_COUNT, Brood


@internal
def attack(peak: int, days: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Start a brood with a normal curve of attacks."""
    reach = math.ceil(5 * tables.attack_sd)
    start, stop = max(peak - reach, 0), min(peak + reach + 1, days)
    for day in range(start, stop):
        brood.counts[day] = math.exp(-0.5 * ((day - peak) / tables.attack_sd) ** 2)
    normalise(brood.counts[start:stop])
    return start, stop


@internal
def normalise(counts: np.ndarray) -> None:
    scale = 1 / total_of(counts)
    for day in range(len(counts)):
        counts[day] *= scale


@internal
def total_of(counts: np.ndarray) -> float:
    total = 0.0
    for day in range(len(counts)):
        total += counts[day]
    return total


@internal
def place_days(development: np.ndarray, brood: Brood, tables: Tables) -> bool:
    """Find each day's place on each stage's grid of ages. False if a day is missing."""
    nodes_per_age = load(tables.nodes_per_age, 0, STAGE_COUNT)
    total = filled(nodes_per_age, 0)
    for day in range(len(development)):
        total += load(development, day * STAGE_COUNT, STAGE_COUNT)
        position = total * nodes_per_age
        store(brood.nodes, day * STAGE_COUNT, position)
        store(brood.fractions, day * STAGE_COUNT, position - truncate(position))
    store(brood.scratch, 0, total)
    return not np.isnan(brood.scratch[0])


@internal
def emerge(development: np.ndarray, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """From attacks to new adults. `place_days` must have seen the same days, or more."""
    start, stop = _lay_eggs(development, start, stop, brood, tables)
    for stage in range(1, STAGE_COUNT):
        if start >= stop:
            break
        if tables.nodes_per_age[stage]:
            start, stop = _filter_stage(stage, len(development), start, stop, brood, tables)
        else:
            start, stop = _sum_stage(stage, development, start, stop, brood, tables)
    return start, stop


@internal
def _lay_eggs(development: np.ndarray, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    """Females lay a fixed share of their remaining eggs per unit of age, so one running sum follows them all."""
    counts, arrivals, ages = brood.counts, brood.scratch, brood.ages
    clutch = min(tables.n_e / tables.f0, 1.0)  # as a share of the potential eggs
    last_age = -math.log1p(-clutch)
    age, unlaid, oldest = 0.0, 0.0, start
    for day in range(start, len(development)):
        step = np.float64(development[day, 0])
        age += step
        remaining = unlaid * math.exp(-step) if step else unlaid
        laid = unlaid - remaining
        while oldest < min(day, stop) and age - ages[oldest] >= last_age:
            left = math.exp(ages[oldest] - age)
            laid -= arrivals[oldest] * (1 - clutch - left)  # she stopped on reaching her clutch
            remaining -= arrivals[oldest] * left
            oldest += 1
        if day < stop:
            arrivals[day], ages[day] = counts[day], age
            remaining += counts[day]
        counts[day], unlaid = laid / clutch, remaining
        if day >= stop and unlaid < NEGLIGIBLE / 100:
            return start, day + 1
    return start, len(development)


@internal
def _filter_stage(stage: int, days: int, start: int, stop: int, brood: Brood, tables: Tables) -> tuple[int, int]:
    nodes = brood.nodes[:days, stage]
    taps = tables.taps[stage, : tables.tap_counts[stage]]
    width = _spread(stage, start, stop, brood, tables)
    total = brood.entered[MARGIN + width - 1]
    # `finished[0]` belongs to this node, less the spline's reach. Before it, nothing has finished.
    origin = nodes[start] + tables.tap_delays[stage] - 4
    length = min(width + len(taps) + 4, nodes[days - 1] - origin + 4)
    if length <= 4 or total < NEGLIGIBLE:
        return start, start
    _filter(taps, width, length, brood)

    finished = brood.finished[:length]
    first = _first_at_least(finished, 0, length, NEGLIGIBLE)
    last = _first_at_least(finished, first, length, total - NEGLIGIBLE)
    start = _first_at_least(nodes, start + 1, days, origin + max(first - 1, 0))
    stop = _first_at_least(nodes, start, days, origin + min(last, length - 3))
    done = _read_back(stage, start, stop, origin, brood)
    if stop == days:
        return start, stop
    brood.counts[stop] = total - done
    return start, stop + 1


@internal
def _spread(stage: int, start: int, stop: int, brood: Brood, tables: Tables) -> int:
    """Fill `entered`, from MARGIN on, with the share that entered at or before each node. Returns their number."""
    counts, nodes, fractions = brood.counts[start:stop], brood.nodes[start:stop], brood.fractions[start:stop]
    spread, entered = brood.spread, brood.entered[MARGIN:]
    constant, linear = load(tables.spline, 0, 4), load(tables.spline, 4, 4)
    square, cube = load(tables.spline, 8, 4), load(tables.spline, 12, 4)
    base = np.int64(nodes[0, stage]) - 3
    width = np.int64(nodes[len(counts) - 1, stage]) - base + 1
    nothing = filled(load(spread, 0, WIDE), 0)
    for index in range(0, 4 * (width + 3), WIDE):
        store(spread, index, nothing)

    # Storing a running sum, where the last store to a node wins, avoids waiting to read each one back.
    running = filled(constant, 0)
    for day in range(len(counts)):
        t = fractions[day, np.uint64(stage)]
        running += (constant + t * (linear + t * (square + t * cube))) * counts[day]
        store(spread, 4 * (nodes[day, np.uint64(stage)] - base), running)
    running = filled(constant, 0)
    for node in range(3, width + 3):  # nodes that no day fell on take the sum before them
        running = at_least(load(spread, 4 * node, 4), running)
        store(spread, 4 * node, running)
    for node in range(width):
        entered[node] = (spread[node + 3, 0] + spread[node + 2, 1]) + (spread[node + 1, 2] + spread[node, 3])
    return width


@internal
def _filter(taps: np.ndarray, width: int, length: int, brood: Brood) -> None:
    """Fill `finished` and `cubics` for `length` nodes."""
    entered, finished, cubics = brood.entered, brood.finished, brood.cubics
    nothing = filled(load(entered, 0, WIDE), 0)
    everything = filled(nothing, entered[MARGIN + width - 1])
    for node in range(width, length + 4 * WIDE, WIDE):
        store(entered, MARGIN + node, everything)
    for node in range(0, length, 4 * WIDE):  # four sums at a time hide each other's latency
        a = b = c = d = nothing
        for tap in range(min(len(taps), node + 4 * WIDE)):
            source = MARGIN + node - tap - 4
            a += load(entered, source, WIDE) * taps[tap]
            b += load(entered, source + WIDE, WIDE) * taps[tap]
            c += load(entered, source + 2 * WIDE, WIDE) * taps[tap]
            d += load(entered, source + 3 * WIDE, WIDE) * taps[tap]
        for part, sums in enumerate((a, b, c, d)):
            store(finished, node + part * WIDE, sums)
    row = cubics.shape[1]
    for node in range(0, length, WIDE):
        a, b = load(finished, node, WIDE), load(finished, node + 1, WIDE)
        c, d = load(finished, node + 2, WIDE), load(finished, node + 3, WIDE)
        store(cubics, node, (a + c) * (1 / 6) + b * (4 / 6))
        store(cubics, row + node, (c - a) * 0.5)
        store(cubics, 2 * row + node, (a + c) * 0.5 - b)
        store(cubics, 3 * row + node, (d - a) * (1 / 6) + (b - c) * 0.5)


@internal
def _read_back(stage: int, start: int, stop: int, origin: int, brood: Brood) -> float:
    """Turn `cubics` into each day's count, and return their sum."""
    counts, nodes, fractions = brood.counts[start:stop], brood.nodes[start:stop], brood.fractions[start:stop]
    cubics = brood.cubics
    before = np.float32(0)
    for day in range(len(counts)):
        node, t = np.uint64(nodes[day, np.uint64(stage)] - origin), fractions[day, np.uint64(stage)]
        done = cubics[0, node] + t * (cubics[1, node] + t * (cubics[2, node] + t * cubics[3, node]))
        counts[day], before = done - before, done
    return before


@internal
def _first_at_least(rising: np.ndarray, start: int, stop: int, value: float) -> int:
    """Bisection, written so that it compiles without branches to mispredict."""
    size = stop - start
    while size > 0:
        half = size // 2
        start += (size - half) * (rising[np.uint64(start + half)] < value)
        size = half
    return start


@internal
def _sum_stage(
    stage: int, development: np.ndarray, start: int, stop: int, brood: Brood, tables: Tables
) -> tuple[int, int]:
    """The direct sum over pairs of days, for a spread too wide or too narrow to tabulate."""
    counts, arrivals, ages, spread = brood.counts, brood.scratch, brood.ages, tables.spreads[stage]
    age = before = 0.0
    for day in range(start, len(development)):
        age += development[day, stage]
        arrivals[day], ages[day] = counts[day], age
        done = 0.0
        for entry in range(start, min(day, stop)):
            if age > ages[entry]:
                score = math.log(age - ages[entry]) / spread + spread / 2
                done += arrivals[entry] * math.erfc(-score / math.sqrt(2)) / 2
        counts[day], before = done - before, done
    return start, len(development)
