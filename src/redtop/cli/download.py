"""`redtop download`"""

from pathlib import Path
from typing import Annotated

import typer

from redtop.errors import RedtopError, counted


def download(config: Annotated[Path, typer.Argument(help="The configuration.")]) -> None:
    """Fetch MACA or gridMET, and elevation, for the region. Run it again to resume."""
    from redtop.config import load_config
    from redtop.sources import Sources
    from redtop.steps import download as step

    given = load_config(config)
    requests = list(Sources(given).downloads.values())
    if not requests:
        raise RedtopError(f"{config}: names nothing to download. Set `climate.source` to maca or gridmet.")
    step.download(requests, given.download)
    print(f"{counted(len(requests), 'files are')} in {given.download.folder}")
