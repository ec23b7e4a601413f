"""Time the steps after annual.nc against the model, and weigh and open the report.

python benchmarks/report.py my.yaml

The configuration's results are made again. Opening the report needs playwright, and chromium on the PATH.
"""

import shutil
import sys
import time
from pathlib import Path

from playwright.sync_api import sync_playwright
from study import measure

from redtop.config import load_config


def run(config, *options):
    """Seconds, and peak GB summed over processes."""
    seconds, _, memory = measure([sys.executable, "-m", "redtop", "run", config, *options])
    return seconds, memory


def seconds_to_open(report):
    """Until the map is drawn."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        start = time.perf_counter()
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("#explore[aria-busy=false]")
        return time.perf_counter() - start


def main(config):
    run(config, "--omit-from", "annual", "tile")  # downloads and synthetic weather are not timed
    model, model_memory = run(config, "--forcerun", "annual", "--until", "annual")
    rest, rest_memory = run(config)
    report = Path(load_config(config).output, "report.html")
    print(f"model            {model:6.1f} s, {model_memory:.2f} GB")
    print(f"all later steps  {rest:6.1f} s, {rest_memory:.2f} GB ({rest / model:.2f} of the model's time)")
    print(f"report           {report.stat().st_size / 1e6:6.1f} MB, opens in {seconds_to_open(report):.1f} s")


if __name__ == "__main__":
    main(sys.argv[1])
