"""How years and cells are summarised."""

from redtop.settings import Settings


class Summaries(Settings):
    """Periods and elevation bands."""
