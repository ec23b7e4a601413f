"""How results are drawn."""

from pydantic import Field

from redtop.settings import Settings


class Figures(Settings):
    """The figures and the report."""

    dpi: int = Field(150, ge=50, le=600)
    """Resolution of the figures."""
