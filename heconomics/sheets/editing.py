"""Changing a copy of a book, leaving every other cell where it was."""

from collections.abc import Collection, Mapping, Sequence

from heconomics.sheets.grid import Book, CellFormula, Content, Sheet, as_written, key_of, text_of
from heconomics.sheets.records import Layout, column_keys, header_row


def with_rows(
    book: Book, layout: Layout, rows: Sequence[Mapping[str, Content]], *, replace: bool = True
) -> Book:
    """Add rows, given by column, to a sheet. A missing sheet or column is added too.

    With `replace`, a row whose first column is in the sheet already changes those cells of that row.
    """
    first = layout.columns[0]
    sheet = book.sheet(layout.name)
    sheet = sheet if sheet and sheet.rows else Sheet.of(layout.name, [[first]])
    grid, top = [list(row) for row in sheet.rows], header_row(sheet, first)
    headers, meant = grid[top - 1], column_keys(sheet.filled_cells(top), layout)

    def column_of(header: str) -> int:
        keys = [meant.get(n + 1) or key_of(text_of(known)) for n, known in enumerate(headers)]
        if key_of(header) not in keys:
            headers.append(header)
            return len(keys)
        return keys.index(key_of(header))

    names = column_of(first)
    existing = {sheet.cell(n + 1, names + 1).key: grid[n] for n in range(top, len(grid))} if replace else {}
    for values in rows:
        if (row := existing.get(key_of(text_of(values[first])))) is None:
            grid.append(row := [])
        for header, value in values.items():
            column = column_of(header)
            row += [None] * (column + 1 - len(row))
            row[column] = value
    return book.with_sheet(Sheet.of(sheet.name, grid))


def without_rows(book: Book, name: str, rows: Collection[int]) -> Book:
    """Delete rows, counted from 1, of a sheet. Where the book has cell formulas, no other row moves."""
    if not rows or (sheet := book.sheet(name)) is None:
        return book
    values = (as_written(value) for each in book.sheets for row in each.rows for value in row)
    in_place = any(isinstance(value, CellFormula) for value in values)
    kept = (
        ("Note: a row was taken out here.",) if number in rows else row
        for number, row in enumerate(sheet.rows, start=1)
        if in_place or number not in rows
    )
    return book.with_sheet(Sheet.of(sheet.name, kept))
