"""Fetching the pieces that a configuration needs."""

from pathlib import Path

from redtop.climate.download.fetch import fetch
from redtop.climate.download.plan import Request
from redtop.climate.download.settings import Download
from redtop.progress import progress


def download(requests: list[Request], settings: Download) -> None:
    with progress("Download", len(requests)) as advance:
        for request in requests:
            if not Path(request.path).exists():
                fetch(request, settings)
            advance(1)
