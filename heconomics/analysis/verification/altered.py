"""Copies of a model with other cells or settings, as a reviewer would type them in."""

from collections.abc import Callable

from heconomics.model.build import build
from heconomics.model.layouts import LAYOUTS
from heconomics.model.model import Changes, Model
from heconomics.sheets.grid import Cell, Sheet, key_of
from heconomics.sheets.problems import Problems
from heconomics.sheets.records import Record, read_records


def with_settings(model: Model, **settings: str | float) -> Model:
    cells = {name.replace("_", " "): Cell(str(value), "Verification") for name, value in settings.items()}
    return build(model.book, model.changes.then(Changes(settings=cells)), model.definitions.tables)


def with_cells(model: Model, new_value: Callable[[str, Record], float | None]) -> Model:
    """`new_value` is given each filled cell's column, without its category, and its row. None keeps the cell.

    Every sheet of the format is searched, but for the columns that are the user's own variables.
    """
    book = model.book
    for name, layout in LAYOUTS.items():
        if not (sheet := book.sheet(name)):
            continue
        grid, known = [list(row) for row in sheet.rows], set(map(key_of, layout.columns))
        for record in read_records(sheet, layout, Problems()):
            for key in record.headers:
                cell, column = record[key], key.partition(":")[0]
                if column in known and not cell.blank and (value := new_value(column, record)) is not None:
                    grid[cell.row - 1][cell.column - 1] = value
        book = book.with_sheet(Sheet.of(sheet.name, grid))
    return build(book, model.changes, model.definitions.tables)
