"""Where downloads come from and go to."""

from pydantic import Field, PositiveFloat

from redtop.settings import Settings


class Download(Settings):
    """Used when `climate.source` is `maca` or `gridmet`."""

    folder: str = Field("data", pattern=r"^[^{}]+$")
    """Where the files go."""
    server: str = Field("https://thredds.nkn.uidaho.edu/thredds", pattern=r"^https?://")
    """The THREDDS server."""
    timeout: PositiveFloat = 120
    """Seconds of silence after which a request is given up. A whole reply may take thirty times as long."""
    retries: int = Field(4, ge=0, le=20)
    """How often a failed request is repeated."""
    pause: float = Field(5, ge=0, le=600)
    """Seconds before the first retry. Each further one waits twice as long, up to ten minutes."""
