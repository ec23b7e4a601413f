"""From annual.nc and a survey to scores and their figure."""

import json
from pathlib import Path
from typing import Any

from redtop.errors import warn
from redtop.export.netcdf import read_netcdf
from redtop.export.record import abridged
from redtop.export.text import json_text, write_text
from redtop.figures.picture import picture
from redtop.figures.scores import draw_scores
from redtop.scoring.comparison import compare
from redtop.scoring.settings import Survey
from redtop.scoring.survey import tally
from redtop.scoring.verdict import basis, table, verdict
from redtop.sources import existing
from redtop.summaries.settings import Summaries


def score(
    annual: Path, landscape: Path, survey: Survey, summaries: Summaries, figure: Path, scores: Path | None = None
) -> dict[str, Any]:
    files, flown = existing(survey.file, "survey"), existing(survey.flown, "survey.flown") if survey.flown else []
    with read_netcdf(annual) as years, read_netcdf(landscape) as land:
        seen = tally(files, flown, survey, land.load(), years["year"].values)
        comparison = compare(years, land, seen, survey, summaries.min_growth, summaries.min_year_share)
        attrs = years.attrs
    synthetic, what_if = seen.synthetic or "synthetic" in attrs, "what_if_warming" in attrs
    warnings = seen.warnings + [f"{annual}: is a what-if, and not the weather that the beetles had."] * what_if
    found = comparison.results
    results = {key: attrs[key] for key in ("gcm", "scenario")} | {"survey": survey.model_dump()} | found
    results |= {"basis": basis(found), "table": table(found), "verdict": list(verdict(found))}
    results |= {"warnings": warnings, "synthetic": synthetic}
    description = json.dumps(abridged(attrs) | {"survey": survey.model_dump()})
    with picture(figure, (3.5 * (len(found["scores"]) + 1), 4.2), 150, synthetic, description, what_if) as drawing:
        draw_scores(drawing, comparison, land)
    if scores:
        write_text(json_text(results), scores)
    for message in warnings:
        warn(message)
    return results
