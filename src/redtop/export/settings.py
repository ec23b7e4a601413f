"""Which results are exported."""

from typing import Annotated

from pydantic import BeforeValidator

from redtop.settings import Settings, listed


class GeoTiff(Settings):
    """The layers in `geotiff/`."""

    variables: Annotated[tuple[str, ...], BeforeValidator(listed)] | None = None
    """Variables of `decadal.nc` and the ensemble, such as `[r_geomean, r_geomean_change]`. Without it, all of them."""
