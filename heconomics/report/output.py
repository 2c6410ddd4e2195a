"""Writing the files of a command together, and those of `run` in particular."""

from collections.abc import Callable, Collection
from concurrent.futures import Executor
from pathlib import Path

from heconomics.analysis.run import Analyses
from heconomics.report.data_files import data_files, results_of, tables_of
from heconomics.report.document import Document
from heconomics.report.fonts import fallback_for
from heconomics.report.html import write_html
from heconomics.report.painter import painting
from heconomics.report.pdf import write_pdf
from heconomics.report.results_workbook import write_results_workbook
from heconomics.report.word import write_word
from heconomics.sheets.problems import ModelError, suggest
from heconomics.sheets.saving import FileContent, save_results

_WRITERS = {
    "html": ("report.html", write_html),
    "pdf": ("report.pdf", write_pdf),
    "docx": ("report.docx", write_word),
    "xlsx": ("results.xlsx", write_results_workbook),
}


def check_formats(formats: Collection[str]) -> None:
    for name in formats:
        if name not in _WRITERS:
            raise ModelError(f'unknown format "{name}". {suggest(name, _WRITERS)}')


def document_files(document: Document, formats: Collection[str]) -> dict[str, bytes]:
    try:
        files = {_WRITERS[name][0]: _WRITERS[name][1](document) for name in formats}
    except OSError as error:
        raise ModelError(
            f"the report cannot be made ({error.strerror or error}). Nothing was changed. Make room in the "
            "folder for temporary files."
        ) from error
    for picture in document.pictures:
        files |= {f"figures/{picture.name}.{kind}": data for kind, data in picture.chart.pictures.items()}
    fallback_for(document.letters).warn()
    return files


def save(
    analyses: Analyses,
    folder: Path,
    formats: Collection[str],
    painter: Executor | None = None,
    command: str = "",
) -> None:
    """`command` is the one that asked for the run."""

    def document() -> Document:
        from heconomics.report.content import describe

        return describe(analyses, command)

    def data() -> dict[str, FileContent]:
        return data_files(results_of(analyses), tables_of(analyses))

    save_output(folder, formats, document, data, painter)


def save_output(
    folder: Path,
    formats: Collection[str],
    describe: Callable[[], Document],
    data: Callable[[], dict[str, FileContent]],
    painter: Executor | None = None,
    kind: str = "run",
) -> None:
    """With no formats, only the data: `describe` is not called then, since figures bring in matplotlib."""
    check_formats(formats)
    document = describe() if formats else None
    with painting([picture.chart for picture in document.pictures] if document else [], painter):
        files = data()
    save_results(folder, {**files, **(document_files(document, formats) if document else {})}, kind)
