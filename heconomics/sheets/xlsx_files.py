"""Writing .xlsx workbooks."""

import datetime
import io
import re
import textwrap
from collections.abc import Iterable
from typing import Any

from heconomics.sheets.grid import ERROR_VALUES, Book, Cell, CellFormula, as_written

HEADER_STYLE = {
    "bold": True,
    "font_color": "white",
    "bg_color": "#0B5A8A",
    "text_wrap": True,
    "valign": "top",
}


def new_workbook(target: io.BytesIO) -> Any:
    """An XlsxWriter workbook in which text stays text, and the same content gives the same bytes."""
    import xlsxwriter

    workbook = xlsxwriter.Workbook(
        target, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    )
    workbook.set_properties({"created": datetime.datetime(2000, 1, 1)})
    return workbook


def write_cell_formula(worksheet: Any, cell: Cell, formula: CellFormula, style: Any) -> None:
    """A user's own formula, live and with its saved value."""
    if formula == "=":
        raise cell.error("this formula cannot be copied. Save the workbook as .xlsx in Excel, and use that.")
    saved = formula.saved if isinstance(formula.saved, float | str) else ""
    if not formula.area:
        worksheet.write_formula(cell.row - 1, cell.column - 1, str(formula), style, saved)
    elif formula.area.partition(":")[0] == cell.reference:
        worksheet.write_array_formula(formula.area, f"{{{formula}}}", style, saved)
    elif saved not in ERROR_VALUES:
        worksheet.write(cell.row - 1, cell.column - 1, saved, style)


def define_names(workbook: Any, book: Book) -> None:
    """The defined names that came with a book's formulas."""
    values = (as_written(value) for sheet in book.sheets for row in sheet.rows for value in row)
    names = next((value.names for value in values if isinstance(value, CellFormula)), {})
    for name, formula in names.items():
        sheet, _, bare = name.rpartition("!")
        if formula != "=" and re.fullmatch(r"[^\W\d][\w.]*", bare) and (not sheet or book.sheet(sheet)):
            workbook.define_name(f"'{sheet}'!{bare}" if sheet else bare, formula)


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
