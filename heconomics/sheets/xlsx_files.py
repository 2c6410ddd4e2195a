"""Reading .xlsx workbooks, and opening one to write."""

import datetime
import io
import textwrap
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from heconomics.sheets.grid import Content, Sheet
from heconomics.sheets.problems import ModelError
from heconomics.sheets.read import content_of

HEADER_STYLE = {
    "bold": True,
    "font_color": "white",
    "bg_color": "#0B5A8A",
    "text_wrap": True,
    "valign": "top",
}


def read_xlsx(path: Path) -> tuple[Sheet, ...]:
    """A cell's formula is read as its text, never as its saved value, which would stay fixed in a PSA."""
    import openpyxl

    data = io.BytesIO(path.read_bytes())
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the formatting that it would lose on saving; we never save with it.
            warnings.simplefilter("ignore")
            workbook = openpyxl.load_workbook(data, read_only=True)
            return tuple(_read_sheet(worksheet) for worksheet in workbook.worksheets)
    except Exception as error:  # A damaged archive can fail in any of openpyxl's parsers.
        raise ModelError(
            f"{path}: not readable as a workbook ({error}). "
            "Open it in Excel, remove any password, and save it as .xlsx."
        ) from error


def _read_sheet(worksheet: Any) -> Sheet:
    # Some programs state a wrong size, and openpyxl would stop reading there.
    worksheet.reset_dimensions()
    rows = worksheet.iter_rows(min_row=1, min_col=1, values_only=True)
    return Sheet.of(worksheet.title, ([_content(value) for value in row] for row in rows))


def _content(value: Any) -> Content:
    # An array formula comes as an object that holds its text.
    return content_of(getattr(value, "text", value))


def new_workbook(target: io.BytesIO) -> Any:
    """An XlsxWriter workbook in which text stays text, and the same content gives the same bytes."""
    import xlsxwriter

    workbook = xlsxwriter.Workbook(
        target, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    )
    workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
    return workbook


def fit_to_page(worksheet: Any) -> None:
    worksheet.set_landscape()
    worksheet.fit_to_pages(1, 0)


def fit_row(worksheet: Any, row: int, cells: Iterable[tuple[str, float]]) -> None:
    """Make a row, counted from 0, tall enough for its wrapped texts; each comes with its column's width.

    Not every program does so on opening the file.
    """
    lines = [sum(len(textwrap.wrap(line, int(width))) for line in text.splitlines()) for text, width in cells]
    if (most := max(lines, default=1)) > 1:
        worksheet.set_row(row, min(409, 15 * most + 2))
