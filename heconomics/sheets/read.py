"""Any source of sheets, read into a book."""

import datetime
import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from heconomics.sheets.csv_files import read_csv_folder
from heconomics.sheets.frames import plain_rows
from heconomics.sheets.grid import Book, Content, Sheet, key_of
from heconomics.sheets.problems import ModelError

if TYPE_CHECKING:
    import pandas as pd

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")


def read_book(path: Path) -> Book:
    """Read a workbook, or a folder with one CSV file a sheet."""
    try:
        if path.is_dir():
            return _checked(Book(path.resolve().name, read_csv_folder(path)))
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            from heconomics.sheets.xlsx_files import read_xlsx

            return _checked(Book(path.stem, read_xlsx(path)))
    except OSError as error:
        raise ModelError(f"{error.filename or path}: cannot be read ({error.strerror}).") from error
    raise ModelError(
        f"{path}: a model is an .xlsx workbook, or a folder with one CSV file a sheet. "
        "Save it as .xlsx, or give the folder."
    )


def read_values(path: Path) -> tuple[Sheet, ...]:
    """The sheets of a workbook that holds data."""
    return read_book(path).sheets


def book_of_frames(frames: Mapping[str, "pd.DataFrame"], name: str = "model") -> Book:
    sheets = []
    for title, frame in frames.items():
        flat = frame.reset_index() if any(frame.index.names) else frame
        rows = [list(flat.columns), *plain_rows(flat)]
        sheets.append(Sheet.of(title, ([content_of(value) for value in row] for row in rows)))
    return _checked(Book(name, tuple(sheets)))


def content_of(value: Any) -> Content:
    """A Python value as a cell would hold it."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, numbers.Real):
        return float(value)
    if value is None or isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return value
    return str(value)


def _checked(book: Book) -> Book:
    seen: dict[str, Sheet] = {}
    for sheet in book.sheets:
        if (other := seen.setdefault(key_of(sheet.name), sheet)) is not sheet:
            raise ModelError(f'{book.name}: "{other.name}" and "{sheet.name}" are the same sheet. Keep one.')
    return book
