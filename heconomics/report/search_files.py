"""Everything that `optimise` writes."""

from collections.abc import Collection, Iterable
from pathlib import Path

from heconomics.analysis.schedules.optimise import Optimised
from heconomics.report.data_files import records
from heconomics.report.document import Block
from heconomics.report.short_report import save_short_report


def save_search(result: Optimised, folder: Path, formats: Collection[str]) -> None:
    def sections() -> dict[str, Iterable[Block]]:
        from heconomics.report.sections.search import search_section

        return {"The best schedules": search_section(result)}

    search = {
        "objective": str(result.objective),
        "draws": result.draws,
        "usual": result.terms.strategies[result.search.usual],
        "schedules": records(result.table),
    }
    save_short_report(
        folder,
        formats,
        title=result.model.settings.title,
        terms=result.terms,
        results={"search": search},
        tables={"schedules": result.table, "usual": result.usual},
        sections=sections,
        warnings=result.warnings,
    )
