"""Everything that `validate` and `calibrate` write."""

from collections.abc import Collection
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from heconomics.analysis.validation import Validation
from heconomics.fitting.calibration import Calibration
from heconomics.report.data_files import RESULTS_FORMAT, data_files, records
from heconomics.report.document import Block, Bullets, Document, Paragraph, Section
from heconomics.report.output import document_files
from heconomics.report.validation_tables import calibration_summary, estimates_table
from heconomics.sheets.problems import distinct
from heconomics.sheets.saving import save_results


def save_validation(
    result: Validation, folder: Path, formats: Collection[str], fit: Calibration | None = None
) -> None:
    warnings = distinct([*(fit.warnings if fit else ()), *result.warnings])
    results: dict[str, Any] = {
        "format": RESULTS_FORMAT,
        "version": version("heconomics"),
        "title": result.title,
    }
    tables: dict[str, pd.DataFrame] = {"validation": result.table, "agreement": result.lines}
    sections: dict[str, list[Block]] = {}
    if fit:
        results["calibration"] = {
            "estimates": records(fit.table),
            "chi_square": fit.chi_square,
            "degrees_of_freedom": fit.degrees_of_freedom,
            "converged": fit.converged,
        }
        tables |= {"estimates": fit.table, "covariance": fit.covariance}
        sections["Calibration"] = [Paragraph(calibration_summary(fit)), estimates_table(fit)]
    files = data_files(results | {"validation": records(result.table), "warnings": list(warnings)}, tables)
    if formats:
        from heconomics.report.sections.validation import validation_section  # This brings in matplotlib.

        sections |= {"Validation": list(validation_section(result))}
        sections |= {"Warnings": [Bullets(warnings)]} if warnings else {}
        content = tuple(Section(heading, tuple(blocks)) for heading, blocks in sections.items())
        files |= document_files(Document(result.title, result.terms, content), formats)
    save_results(folder, files)
