"""Everything that a run writes."""

from collections.abc import Collection
from pathlib import Path

from heconomics.analysis.run import Analyses
from heconomics.engines.work import current
from heconomics.report.content import describe
from heconomics.report.data_files import data_files, results_of, tables_of
from heconomics.report.document import Document, Picture
from heconomics.report.html import write_html
from heconomics.report.results_workbook import write_results_workbook
from heconomics.sheets.problems import ModelError, suggest
from heconomics.sheets.saving import save_results

_WRITERS = {"html": ("report.html", write_html), "xlsx": ("results.xlsx", write_results_workbook)}
DEFAULT_FORMATS = ("html", "xlsx")


def check_formats(formats: Collection[str]) -> None:
    for name in formats:
        if name not in _WRITERS:
            raise ModelError(f'unknown format "{name}". {suggest(name, _WRITERS)}')


def document_files(document: Document, formats: Collection[str]) -> dict[str, bytes]:
    check_formats(formats)
    files, pictures = {}, [block for block in document.blocks if isinstance(block, Picture)]
    for done, picture in enumerate(pictures):
        current().progress("Figures", done, len(pictures))
        files |= {f"figures/{picture.name}.{kind}": data for kind, data in picture.chart.pictures.items()}
    return files | {_WRITERS[name][0]: _WRITERS[name][1](document) for name in formats}


def save(analyses: Analyses, folder: Path, formats: Collection[str] = DEFAULT_FORMATS) -> None:
    """With no formats, only results.json and the CSV tables."""
    files = data_files(results_of(analyses), tables_of(analyses))
    save_results(folder, files | (document_files(describe(analyses), formats) if formats else {}))
