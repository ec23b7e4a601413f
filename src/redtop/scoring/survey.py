"""A survey of any form, on a run's cells and years."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from redtop.errors import RedtopError
from redtop.formats.patterns import split_layer
from redtop.formats.polygons import is_vector
from redtop.phenology.seasons import year_list
from redtop.scoring.plots import plot_sightings
from redtop.scoring.polygons import polygon_sightings, polygons_flown
from redtop.scoring.rasters import raster_sightings
from redtop.scoring.settings import Survey
from redtop.scoring.sightings import Sightings, setting

_TABLES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xls", ".ods")


class Tally(NamedTuple):
    """Arrays are for the cells of the flattened landscape."""

    years: list[int]
    """Of attack, as the run counts them."""
    known: np.ndarray
    """In how many of them the cell was surveyed."""
    seen: np.ndarray
    damage: np.ndarray
    warnings: list[str]
    synthetic: bool


def tally(files: Sequence[str], flown: Sequence[str], survey: Survey, land: xr.Dataset, run_years: np.ndarray) -> Tally:
    source, sightings = survey.file, _sightings(files, survey, land)
    area = None
    if flown:
        area = polygons_flown(flown[0], land) if is_vector(flown[0]) else raster_sightings(flown, None, land, True)
    own = sorted(filter(None, sightings.years))
    years = _shared_years(own, sightings, area, survey, run_years)

    known, seen, total = np.zeros((3, land["host"].size))
    quiet, reaches = [], False
    for year in years:
        damage = sightings.of(year) if year in own else np.zeros(len(total))
        reaches |= bool((damage >= 0).any() if sightings.knows_absence else damage.any())
        quiet += [year] * (not (damage > 0).any())
        if area:
            damage = np.where(area.of(year if year in area.years else None) >= 0.5, damage, np.nan)
        known, seen, total = known + (damage >= 0), seen + (damage > 0), total + np.nan_to_num(damage)
    if not reaches or not known.any():
        raise RedtopError(
            f"{survey.flown if reaches else source}: shares no cells with the run in {year_list(np.array(years))}. "
            "Check that it reaches the region, its coordinate system, and the sign of its longitudes."
        )
    warnings = list(sightings.warnings)
    if not (area or sightings.knows_absence):
        warnings.append(
            f"{source}: every cell counts as surveyed in every year. If some were not, give {setting('flown')}."
        )
    if quiet and not area:
        when = year_list(np.array(quiet))
        warnings.append(f"{source}: shows no damage at all in {when}. If nobody looked then, set {setting('years')}.")
    return Tally([year - survey.lag for year in years], known, seen, total, warnings, sightings.synthetic)


def _sightings(files: Sequence[str], survey: Survey, land: xr.Dataset) -> Sightings:
    is_table = Path(split_layer(files[0])[0]).suffix.lower() in _TABLES
    if not (is_table or is_vector(files[0])):
        return raster_sightings(files, survey.count_column, land)
    if files[1:]:
        raise RedtopError(f"{survey.file}: matches {len(files)} files. Merge polygons or tables into one.")
    return (plot_sightings if is_table else polygon_sightings)(files[0], survey, land)


def _shared_years(
    own: list[int], sightings: Sightings, area: Sightings | None, survey: Survey, run_years: np.ndarray
) -> list[int]:
    """Of the survey. A year that was flown and has no polygon had no damage."""
    years = own
    if area and None not in area.years:
        between = own if sightings.knows_absence else range(own[0], own[-1] + 1)
        if not (years := [year for year in between if year in area.years]):
            theirs = year_list(np.array(own))
            raise RedtopError(
                f"{survey.flown}: has none of the survey's years, {theirs}. Give the area flown in those."
            )
    first, last = survey.years or (own[0], own[-1])
    if not (shared := [year for year in years if first <= year <= last and year - survey.lag in run_years]):
        raise RedtopError(
            f"{survey.file}: shares no years with the run. With a lag of {survey.lag} it shows the attacks of "
            f"{year_list(np.array(years) - survey.lag)}, and the run has {year_list(run_years)}. "
            f"Change the run's `years`{', or ' + setting('years') if survey.years else ''}."
        )
    return shared
