"""The outbreak model behind the severity maps."""

from redtop.settings import Settings


class Outbreak(Settings):
    """The stand that the maps of footprint, peak infestation and invasion speed assume."""
