"""Everything that `validate` and `calibrate` write."""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from heconomics.analysis.validation import Validation
from heconomics.fitting.calibration import Calibration
from heconomics.report.data_files import records
from heconomics.report.document import Block, Paragraph
from heconomics.report.short_report import save_short_report
from heconomics.report.validation_tables import calibration_summary, estimates_table
from heconomics.sheets.problems import distinct


def save_validation(
    result: Validation, folder: Path, formats: Collection[str], fit: Calibration | None = None
) -> None:
    results: dict[str, Any] = {"validation": records(result.table)}
    tables = {"validation": result.table, "agreement": result.lines}
    tables |= {} if result.bands.empty else {"survival_bands": result.bands}
    if fit:
        results["calibration"] = {
            "estimates": records(fit.table),
            "chi_square": fit.chi_square,
            "degrees_of_freedom": fit.degrees_of_freedom,
            "converged": fit.converged,
        }
        tables |= {"estimates": fit.table, "covariance": fit.covariance_table()}

    def sections() -> dict[str, Iterable[Block]]:
        from heconomics.report.sections.validation import validation_section

        fitted: list[Block] = [Paragraph(calibration_summary(fit)), estimates_table(fit)] if fit else []
        return {"Calibration": fitted, "Validation": validation_section(result)}

    save_short_report(
        folder,
        formats,
        title=result.title,
        terms=result.terms,
        results=results,
        tables=tables,
        sections=sections,
        warnings=distinct([*(fit.warnings if fit else ()), *result.warnings]),
    )
