"""Time and memory of the invasion model: 500 × 500 synthetic cells of 100 m, 200 years, 80 age classes.

Run `python benchmarks/landscape.py`. It fails if the run takes 20 s or 1 GB.
"""

import resource
import sys
import time

import numpy as np
from scipy.ndimage import gaussian_filter

from redtop.outbreak.forest import HECTARE
from redtop.outbreak.formulas import wave_speed
from redtop.outbreak.invasion import Wave, invade

SIDE, CELL, WAVE = 500, 100, Wave(r=2.16, sigma=253.5, years=200)
MAX_SECONDS, MAX_MEGABYTES = 20, 1000


def synthetic_hosts() -> np.ndarray:
    """Patches of thin and dense forest around 390 stems/ha."""
    noise = gaussian_filter(np.random.default_rng(0).normal(size=(SIDE, SIDE)), 10)
    return np.maximum(HECTARE.trees + 100 * noise / noise.std(), 0)


def main() -> None:
    hosts = synthetic_hosts()
    began = time.perf_counter()
    invasion = invade(hosts, CELL, (0, 0), WAVE, HECTARE, lambda _: None)
    seconds = time.perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{SIDE} × {SIDE} synthetic cells, {WAVE.years} years, {HECTARE.age_classes} age classes")
    print(
        f"time    {seconds:.1f} s (limit {MAX_SECONDS}), {seconds / hosts.size / WAVE.years * 1e9:.0f} ns a cell-year"
    )
    print(f"memory  {megabytes:.0f} MB for the whole process (limit {MAX_MEGABYTES})")
    print(f"front   {invasion.speed():.0f} m/year (formula: {wave_speed(WAVE.r, WAVE.sigma):.0f})")
    if seconds >= MAX_SECONDS or megabytes >= MAX_MEGABYTES:
        sys.exit("Over the limit.")


if __name__ == "__main__":
    main()
