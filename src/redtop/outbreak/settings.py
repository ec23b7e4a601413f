"""The outbreak model behind the severity maps."""

from pydantic import Field

from redtop.settings import Settings


class Outbreak(Settings):
    """The stand that the maps of footprint, peak infestation and invasion speed assume.

    The defaults are those of Duncan (2016, chapter 4) for lodgepole pine in the Sawtooth Valley, Idaho.
    """

    host_density: float = Field(390, gt=0, le=1e5)
    """Host pines before the outbreak, in stems/ha."""
    beta: float = Field(0.011, ge=1e-6, le=1e3)
    """How fast the beetles' search fails as trees that they cannot use accumulate, in ha/stem."""
    sigma: float | None = Field(None, gt=0, le=1e5)
    """Standard deviation of a year's dispersal, in metres. Without it, host density sets it (253 m at 390 stems/ha)."""
