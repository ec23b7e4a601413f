"""Where downloads come from and go to."""

from redtop.settings import Settings


class Download(Settings):
    """Used when `climate.source` is `maca` or `gridmet`."""

    folder: str = "data"
    """Where the files go."""
