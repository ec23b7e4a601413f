"""Fetching the pieces that a configuration needs."""

from pathlib import Path

from redtop.progress import progress
from redtop.weather.download.fetch import fetch
from redtop.weather.download.plan import Request
from redtop.weather.download.settings import Download


def download(requests: list[Request], settings: Download) -> None:
    with progress("Download", len(requests)) as advance:
        for request in requests:
            if request.unfinished or not Path(request.path).exists():
                fetch(request, settings)
            advance(1)
