"""From the results to report.html."""

import json
from pathlib import Path

from redtop.export.results import open_results, read_tables
from redtop.export.text import write_text
from redtop.report import report_html
from redtop.report.findings import headlines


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
        summaries = read_tables(tables)
        write_text(report_html(results, summaries, figures, record, zones), report)
        for scenario in results.ensembles:  # `redtop run` shows these from the log
            print(f"Scenario {scenario}{' (synthetic data)' * ('synthetic' in record)}")
            for sentence in headlines(summaries, scenario, len(results.gcms)):
                print(f"  {sentence}")
