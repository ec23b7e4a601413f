"""From the decadal.nc files of a scenario to its folder in geotiff/."""

from pathlib import Path

from redtop.export.geotiff import write_layers
from redtop.export.netcdf import read_netcdf, uncached
from redtop.export.text import write_text
from redtop.space.geometry import is_grid


def geotiff(decadal: list[Path], ensemble: Path, folder: Path, variables: list[str] | None = None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for path in (*decadal, ensemble):
        with uncached(), read_netcdf(path) as data:
            if not is_grid(data):
                write_text(
                    "The climate input is a collection of stations, so it has no rasters.\n", folder / "README.txt"
                )
                return
            write_layers(data, folder / data.attrs.get("gcm", "ensemble"), variables)
