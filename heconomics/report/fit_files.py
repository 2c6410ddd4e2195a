"""What every `fit` command writes."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from heconomics.analysis.terms import Terms
from heconomics.model.model import Model
from heconomics.report.data_files import RESULTS_FORMAT, data_files, records
from heconomics.report.document import Block, Bullets, Document, Picture, Section
from heconomics.report.output import document_files
from heconomics.sheets.saving import save_results

# A fit has no money in it, and compares no strategies.
NO_TERMS = Terms((), 0, 0.0)


@dataclass(frozen=True)
class FitReport:
    title: str
    # Words and tables, which the terminal shows too.
    summary: Sequence[Block]
    tables: Mapping[str, pd.DataFrame]
    # Those of the tables that results.json holds as well, and what else it holds.
    in_results: Sequence[str]
    results: Mapping[str, Any] = field(default_factory=dict)
    details: Sequence[Block] = ()
    pictures: Callable[[], Sequence[Picture]] = tuple


def save_fit(report: FitReport, warnings: Sequence[str], folder: Path, formats: Collection[str]) -> None:
    results = {"format": RESULTS_FORMAT, "version": version("heconomics"), "title": report.title}
    results |= {**report.results, **{name: records(report.tables[name]) for name in report.in_results}}
    files = data_files(results | {"warnings": list(warnings)}, dict(report.tables))
    if formats:
        contents = {
            "Summary": report.summary,
            "Figures": report.pictures(),
            "Details": report.details,
            "Warnings": [Bullets(tuple(warnings))] if warnings else [],
        }
        sections = tuple(Section(heading, tuple(blocks)) for heading, blocks in contents.items() if blocks)
        files |= document_files(Document(report.title, NO_TERMS, sections), formats)
    save_results(folder, files)


def save_synthetic(visits: pd.DataFrame, model: Model, folder: Path) -> Path:
    """The visits, with the values that made them. Returns the path of the visits."""
    values = {parameter.name: parameter.value for parameter in model.parameters.values()}
    results = {"format": RESULTS_FORMAT, "version": version("heconomics"), "title": model.settings.title}
    results |= {
        "synthetic": True,
        "seed": model.settings.seed,
        "parameters": values,
        "warnings": list(model.warnings),
    }
    save_results(folder, data_files(results, {"synthetic_visits": visits}))
    return folder / "tables" / "synthetic_visits.csv"
