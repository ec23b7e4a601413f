"""The parameters in the form that the kernel reads: rates by temperature, and filters on a grid of ages."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from redtop.errors import RedtopError
from redtop.phenology.leek import ROUND_OFF
from redtop.phenology.parameters import Parameters
from redtop.phenology.rates import diffusivities, rates

BINS_PER_DEGREE = 256
TEMPERATURE_RANGES = {
    "regniere": (-20, 50),  # the limits of a stage's thresholds
    "leek": (-90 - ROUND_OFF, 60),  # all that the readers let through, with the curves' jumps on the edges of bins
}

# The share of a brood that may be moved from the thin ends of a stage to its first and last day.
NEGLIGIBLE = 1e-5
# The largest error that a filter may make in the share of one cohort that has finished its stage.
# It reaches R multiplied by alpha × beta × n_e, which is 15 with the published values.
FILTER_ERROR = 1e-4
# Past these sizes a stage is summed directly instead, which is slow but right for any parameters.
MAX_TAPS, MAX_NODES = 2048, 2**16
# No brood is followed for longer: a window spans two calendar years, and the lead of the widest attack.
MAX_DAYS = 1000
# Ages are whole numbers, which a stage that is over in less than half an hour would leave too coarse.
MAX_RATE = 48

# The cubic B-spline: row k, times t^k and summed, gives the weights of four neighbouring nodes.
SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6


class Tables(NamedTuple):
    rate_lines: np.ndarray  # (temperature bin, value or slope, stage), in `units` per two hours
    units: np.ndarray  # per stage: the whole number that stands for an age of 1
    coldest: float  # lower edge of the first bin
    von_foerster: bool
    waits_for_flight: bool
    nodes_per_age: np.ndarray  # per stage; 0 where it is summed directly. For von Foerster, 1 / sqrt(4 nu)
    taps: np.ndarray  # (stage, tap), divided by the 6 that each of the two splines leaves out
    taps_before: np.ndarray  # the sum of those before each
    tap_counts: np.ndarray
    tap_delays: np.ndarray  # the age of the first tap, in nodes
    max_nodes: int
    spreads: np.ndarray
    alpha: float
    beta: float
    attack_threshold: float
    n_e: float
    f0: float
    laying_age: float  # at which a female has laid her clutch
    normal_attack: np.ndarray  # by day, around its peak
    observed_attack: np.ndarray  # by day; may be empty
    max_days: int
    lethal_limit: float


class Filter(NamedTuple):
    nodes_per_age: float = 0
    taps: np.ndarray = np.empty(0)
    delay: int = 0


@lru_cache(maxsize=8)
def tabulate(parameters: Parameters) -> Tables:
    # Only the rate curves go into the key, since calibration varies the rest many times.
    rate_lines, units, coldest = _rate_lines(Parameters(stages=parameters.stages, rate_curves=parameters.rate_curves))
    greatest_ages, reach = 2**31 / units, math.ceil(5 * parameters.attack_sd)
    von_foerster = parameters.phenology == "von_foerster"
    filters = _age_scales(parameters) if von_foerster else _filters(parameters, greatest_ages)
    nodes_per_age = np.array([one.nodes_per_age for one in filters], dtype=np.float64)
    tap_counts = np.array([len(one.taps) for one in filters])
    taps = np.array([np.pad(one.taps, (0, tap_counts.max() + 4 - len(one.taps))) for one in filters])
    return Tables(
        rate_lines=rate_lines,
        units=units,
        coldest=coldest,
        von_foerster=von_foerster,
        waits_for_flight=parameters.waits_for_flight,
        nodes_per_age=nodes_per_age,
        taps=(taps / 36).astype(np.float32),
        taps_before=((taps.cumsum(axis=1) - taps) / 36).astype(np.float32),
        tap_counts=tap_counts,
        tap_delays=np.array([one.delay for one in filters]),
        max_nodes=0 if von_foerster else int((nodes_per_age * greatest_ages).max()),
        spreads=np.array(parameters.spreads),
        alpha=parameters.alpha,
        beta=parameters.beta,
        attack_threshold=parameters.attack_threshold,
        n_e=parameters.n_e,
        f0=parameters.f0,
        laying_age=-math.log1p(-min(max(parameters.n_e / parameters.f0, 1e-4), 1 - 1e-7)),
        normal_attack=np.exp(-0.5 * (np.arange(-reach, reach + 1) / parameters.attack_sd) ** 2),
        observed_attack=np.array(parameters.attack_counts) / (sum(parameters.attack_counts) or 1),
        max_days=parameters.bivoltinism.max_days,
        lethal_limit=parameters.bivoltinism.lethal_limit,
    )


def _filters(parameters: Parameters, greatest_ages: np.ndarray) -> list[Filter]:
    filters = [Filter(), *(_lognormal_filter(spread) for spread in parameters.spreads[1:])]
    return [
        one if one.nodes_per_age * age < MAX_NODES else Filter()
        for one, age in zip(filters, greatest_ages, strict=True)
    ]


def _age_scales(parameters: Parameters) -> list[Filter]:
    if (solver := parameters.von_foerster.solver) != "convolution":
        raise RedtopError(
            f"model.von_foerster.solver: {solver} works only in `redtop site`. "
            "Grids, calibration and sensitivity need `solver: convolution`."
        )
    return [Filter(1 / math.sqrt(4 * nu)) for nu in diffusivities(parameters)]


def aligned(shape: tuple[int, ...], dtype: type, new: Callable[..., np.ndarray] = np.zeros) -> np.ndarray:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = new(size + 64, dtype=np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)


@lru_cache(maxsize=8)
def _rate_lines(curves: Parameters) -> tuple[np.ndarray, np.ndarray, float]:
    """A straight line through each bin's rates, their units, and the lower edge of the first bin.

    Lines are fitted to positive rates only and cut off at zero when read, which keeps thresholds sharp.
    """
    coldest, hottest = TEMPERATURE_RANGES[curves.rate_curves]
    edges = np.arange(coldest - 1, hottest + 1, 1 / BINS_PER_DEGREE)
    developing = np.flatnonzero((rates(edges, curves) > 1e-12).any(axis=1))
    edges = edges[max(developing[0] - 2, 0) : developing[-1] + 2] if developing.size else edges[:1]
    within = (np.arange(16)[:, None, None] + 0.5) / 16
    samples = np.minimum(rates(edges + within[:, 0] / BINS_PER_DEGREE, curves), MAX_RATE)
    units = 2**31 // (samples.max(axis=(0, 1)) * MAX_DAYS + 2)
    samples *= units
    weights = (samples > 0) / np.maximum((samples > 0).sum(axis=0), 1)
    middle, mean = (weights * within).sum(axis=0), (weights * samples).sum(axis=0)
    variance = (weights * (within - middle) ** 2).sum(axis=0)
    slope = (weights * (within - middle) * samples).sum(axis=0) / np.maximum(variance, 1e-12)
    lines = aligned((len(edges), 2, samples.shape[-1]), np.float32)
    # Simpson's weights sum to 12, and the half rounds a day's sum.
    lines[:, 0], lines[:, 1] = (mean - slope * middle + 0.5) / 12, slope / 12
    return lines, units.astype(np.int64), float(edges[0])


def _share_finished(ages: np.ndarray, spread: float) -> np.ndarray:
    """The lognormal distribution function, without SciPy's import time."""
    scores = np.log(np.maximum(ages, 1e-300)) / spread + spread / 2
    return np.vectorize(math.erfc)(-scores / math.sqrt(2)) / 2


@lru_cache(maxsize=256)
def _lognormal_filter(spread: float) -> Filter:
    """The coarsest grid of ages that is accurate enough, with its filter."""
    youngest, oldest = (math.exp(spread * (score - spread / 2)) for score in (-5, 5))
    for nodes_per_age in 4 * 1.15 ** np.arange(60):
        nodes = np.arange(int(youngest * nodes_per_age) - 24, int(oldest * nodes_per_age) + 24)
        if len(nodes) > MAX_TAPS:
            break
        exact = _share_finished(nodes / nodes_per_age, spread)
        # Spreading onto the grid and reading back from it each blur with the spline. Undo both beforehand.
        blur = np.polynomial.chebyshev.chebval(
            np.cos(2 * np.pi * np.fft.rfftfreq(len(nodes))), np.array([2416, 2 * 1191, 2 * 120, 2]) / 5040
        )
        taps = np.fft.irfft(np.fft.rfft(np.diff(exact, prepend=0)) / blur, len(nodes))
        halfway = _share_finished((nodes + 0.5) / nodes_per_age, spread)
        if max(_error(taps, exact, 0, 0), _error(taps, exact, 0.5, 0.5), _error(taps, halfway, 0, 0.5)) < FILTER_ERROR:
            return Filter(nodes_per_age, *_trimmed(taps, nodes[0]))
    return Filter()


def _error(taps: np.ndarray, exact: np.ndarray, entry: float, reading: float) -> float:
    """The filter's worst error for a cohort that enters, and is read, at these fractions between nodes."""
    spread, read = (fraction ** np.arange(4) @ SPLINE for fraction in (entry, reading))
    return np.abs(np.convolve(taps, np.convolve(spread, read[::-1]))[3:-3].cumsum() - exact).max()


def _trimmed(taps: np.ndarray, first_node: int) -> tuple[np.ndarray, int]:
    """Fold the negligible ends into the rest, so that the taps still sum to 1."""
    finished = taps.cumsum()
    first = np.flatnonzero(np.abs(finished) > NEGLIGIBLE)[0]
    last = np.flatnonzero(np.abs(1 - finished) > NEGLIGIBLE)[-1]
    return np.diff(finished[first : last + 1], prepend=0, append=1), int(first_node + first)
