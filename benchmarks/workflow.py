"""Time the workflow, beside another checkout's if its Python is given: python benchmarks/workflow.py my.yaml [PYTHON]

Each round starts in an empty folder, so paths in the configuration must be absolute.
Opening the report needs playwright, and chromium on the PATH.
"""

import os
import shutil
import sys
import tempfile
import time
from contextlib import chdir
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright
from study import measure

from redtop.config import load_config

ROUNDS = int(os.environ.get("ROUNDS", 3))
COLUMNS = ("all, s", "all, GB", "after annual.nc, s", "report, MB", "opens in, s")


def seconds_to_open(report):
    """Until the map is drawn."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        start = time.perf_counter()
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("#explore[aria-busy=false]")
        return time.perf_counter() - start


def one_round(python, config):
    command, report = [python, "-m", "redtop", "run", config], Path(load_config(config).output, "report.html")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        seconds, _, memory = measure(command)
        later = measure([*command, "--forcerun", "landscape", "decadal"])[0]
        return seconds, memory, later, report.stat().st_size / 1e6, seconds_to_open(report)


def main(config, *other):
    pythons, config = [sys.executable, *other], Path(config).resolve()
    rounds = np.array([[one_round(python, config) for python in pythons] for _ in range(ROUNDS)])
    figures = np.median(np.concatenate([rounds, rounds[:, :1] / rounds[:, 1:]], axis=1), axis=0)
    print(f"{'':20}{'this':>8}{'other':>8}{'ratio':>8}   (median of {ROUNDS})")
    for name, row in zip(COLUMNS, figures.T, strict=True):
        print(f"{name:20}" + "".join(f"{value:8.2f}" for value in row))


if __name__ == "__main__":
    main(*sys.argv[1:])
