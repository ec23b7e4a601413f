"""The maps of an invasion as one GeoTIFF."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.io import MemoryFile

from redtop.climate.density import Density
from redtop.files import atomic
from redtop.outbreak.invasion import Invasion
from redtop.outputs.text import VERSIONS


def write_invasion(invasion: Invasion, hosts: Density, path: Path, parameters: Mapping[str, Any]) -> None:
    bands = {"arrival": invasion.arrival, "peak_infestation": invasion.highest, "killed": invasion.killed}
    height, width = hosts.values.shape
    grid = {"height": height, "width": width, "crs": hosts.crs, "transform": hosts.transform}
    labels = {"synthetic": "Made from synthetic data."} if hosts.synthetic else {}
    # GDAL only logs a failed write, so the file is built in memory.
    with MemoryFile() as memory:
        with memory.open("GTiff", count=3, dtype="float32", nodata=np.nan, compress="deflate", **grid) as raster:
            raster.write(np.array(list(bands.values()), np.float32))
            raster.descriptions, raster.units = tuple(bands), ("year", "stems/ha", "stems/ha")
            raster.update_tags(model_parameters=json.dumps(parameters), **labels, **VERSIONS)
        with atomic(path) as partial:
            partial.write_bytes(memory.read())
