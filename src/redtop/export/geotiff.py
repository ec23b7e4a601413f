"""Cloud-Optimized GeoTIFFs of a decadal.nc, each with the QGIS style that loads with it."""

from collections.abc import Callable, Collection, Mapping
from html import escape
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import rasterio
import xarray as xr

from redtop.export.raster import new_raster
from redtop.export.record import abridged, caution
from redtop.export.text import VERSIONS, write_text
from redtop.indices.colours import Scale, one_line
from redtop.space.geometry import crs_of, is_rotated, north_up_transform
from redtop.summaries.periods import period_labels
from redtop.summaries.scales import scale_of

# Averaged overviews would invent classes and years that no cell has.
_FORMAT = {"driver": "COG", "level": 1, "blocksize": 256, "overview_resampling": "nearest"}


def write_layers(
    data: xr.Dataset, folder: Path, chosen: Collection[str] | None, scales: Callable[[str], Scale | None] | None = None
) -> None:
    """A file for each period of the chosen variables, or of all. `scales` is for other files than decadal.nc."""
    names = {key: data.attrs[key] for key in ("gcm", "gcms", "scenario", "as_of") if key in data.attrs}
    record = abridged(data.attrs) | names | {key: str(value) for key, value in VERSIONS.items()}
    periods = [label.replace("–", "-") for label in period_labels(data)] if "period" in data else []
    # GeoTIFF has no keys for a rotated pole, so GDAL looks for it in a file alongside.
    wkt = escape(data["crs"].attrs["crs_wkt"])
    sidecar = f"<PAMDataset><SRS>{wkt}</SRS></PAMDataset>\n" if is_rotated(crs_of(data)) else None
    with rasterio.Env():
        grid = {"crs": rasterio.CRS.from_wkt(data["crs"].attrs["crs_wkt"]), "transform": north_up_transform(data)}
        for name in (str(name) for name in data.data_vars if chosen is None or name in chosen):
            scale, variable = scales(name) if scales else scale_of(name, data), data.variables[name]
            style = scale and qgis_style(scale, record)
            for period, layer in zip(periods, variable, strict=True) if "period" in variable.dims else [("", variable)]:
                stem = f"{name}_{period}" if period else name
                tags = record | {"variable": name} | ({"period": period} if period else {})
                description = ", ".join(filter(None, [layer.attrs["long_name"], period]))
                description += caution(record)
                _write_geotiff(layer, grid, description, tags, folder / f"{stem}.tif")
                if style:
                    write_text(style, folder / f"{stem}.qml")
                if sidecar:
                    write_text(sidecar, folder / f"{stem}.tif.aux.xml")


def _write_geotiff(layer: xr.Variable, grid: dict, description: str, tags: Mapping[str, str], path: Path) -> None:
    height, width = layer.shape
    with new_raster(path, count=1, height=height, width=width, **grid, **_FORMAT) as cog:
        cog.write(layer.values[::-1], 1)
        cog.descriptions, cog.units = (description,), (layer.attrs["units"],)
        cog.update_tags(**tags)


def qgis_style(scale: Scale, record: Mapping[str, str]) -> str:
    root = Element("qgis", version="3.22", styleCategories="Symbology|CustomProperties")
    properties = SubElement(SubElement(root, "customproperties"), "Option", type="Map")
    for key, value in record.items():
        SubElement(properties, "Option", name=f"redtop/{key}", value=value, type="QString")
    limits = [*map(float, scale.edges), np.inf]
    renderer = SubElement(
        SubElement(root, "pipe"),
        "rasterrenderer",
        type="singlebandpseudocolor",
        band="1",
        opacity="1",
        classificationMin=f"{min(scale.limits, default=0):g}",
        classificationMax=f"{max(scale.limits, default=1):g}",
    )
    shader = SubElement(SubElement(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", clip="0")
    for limit, colour, label in zip(limits, scale.colours, scale.labels, strict=True):
        SubElement(shader, "item", value=repr(limit), color=colour, label=one_line(label), alpha="255")
    return f"<!DOCTYPE qgis>\n{tostring(root, encoding='unicode')}\n"
