"""From the results to report.html."""

import json
from pathlib import Path

from redtop.export.results import open_results, read_tables
from redtop.export.text import write_text
from redtop.report import report_html


def report(
    decadal: list[Path],
    ensembles: list[Path],
    landscape: Path,
    tables: list[Path],
    provenance: Path,
    figures: Path,
    report: Path,
    zones: str | None = None,
) -> None:
    record = json.loads(provenance.read_text("utf-8"))
    with open_results(landscape, decadal, ensembles) as results:
        write_text(report_html(results, read_tables(tables), figures, record, zones), report)
