"""Cloud-Optimized GeoTIFFs of a decadal.nc, each with the QGIS style that loads with it."""

from collections.abc import Callable, Collection, Mapping
from html import escape
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import rasterio
import xarray as xr

from redtop.export.raster import new_raster
from redtop.export.record import abridged, caution
from redtop.export.text import VERSIONS
from redtop.files import many_writes
from redtop.indices.colours import Scale, one_line
from redtop.space.geometry import crs_of, is_rotated, north_up_transform
from redtop.summaries.periods import period_labels
from redtop.summaries.scales import scale_of

# Averaged overviews would invent classes and years that no cell has.
_FORMAT: dict[str, Any] = {"driver": "COG", "count": 1, "level": 1, "blocksize": 256, "overview_resampling": "nearest"}


def write_layers(
    data: xr.Dataset, folder: Path, chosen: Collection[str] | None, scales: Callable[[str], Scale | None] | None = None
) -> None:
    """A file for each period of the chosen variables, or of all. `scales` is for other files than decadal.nc."""
    names = {key: data.attrs[key] for key in ("gcm", "gcms", "scenario", "as_of") if key in data.attrs}
    record = abridged(data.attrs) | names | {key: str(value) for key, value in VERSIONS.items()}
    periods = [label.replace("–", "-") for label in period_labels(data)] if "period" in data else []
    # GeoTIFF has no keys for a rotated pole, so GDAL looks for it in a file alongside.
    wkt = data["crs"].attrs["crs_wkt"]
    sidecar = f"<PAMDataset><SRS>{escape(wkt)}</SRS></PAMDataset>\n" if is_rotated(crs_of(data)) else None
    with rasterio.Env(), many_writes() as write:
        grid = _FORMAT | {"crs": rasterio.CRS.from_wkt(wkt), "transform": north_up_transform(data)}
        for name in (str(name) for name in data.data_vars if chosen is None or name in chosen):
            scale, variable = scales(name) if scales else scale_of(name, data), data.variables[name]
            style = scale and qgis_style(scale, record)
            for period, layer in zip(periods, variable, strict=True) if "period" in variable.dims else [("", variable)]:
                stem = f"{name}_{period}" if period else name
                tags = record | {"variable": name} | ({"period": period} if period else {})
                description = ", ".join(filter(None, [layer.attrs["long_name"], period]))
                description += caution(record)
                with new_raster(
                    folder / f"{stem}.tif", write, height=layer.shape[0], width=layer.shape[1], **grid
                ) as cog:
                    cog.write(layer.values[::-1], 1)
                    cog.descriptions, cog.units = (description,), (layer.attrs["units"],)
                    cog.update_tags(**tags)
                for ending, text in {"qml": style, "tif.aux.xml": sidecar}.items():
                    if text:
                        write(text.encode(), folder / f"{stem}.{ending}")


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
