"""Changing a copy of a book, leaving every other cell where it was."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from heconomics.sheets.grid import Book, CellFormula, Content, Sheet, as_written, key_of, text_of
from heconomics.sheets.records import Layout, column_keys, header_row

TAKEN_OUT = "Note: a row was taken out here."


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
    # A number that has changed may need more digits than its format shows.
    edited = Sheet.of(sheet.name, grid)
    formats = {at: code for at, code in sheet.formats.items() if edited.cell(*at) == sheet.cell(*at)}
    covered = frozenset(at for at in sheet.covered if edited.cell(*at) == sheet.cell(at[0] - 1, at[1]))
    return book.with_sheet(Sheet(edited.name, edited.rows, covered, formats))


def without_rows(book: Book, name: str, rows: Collection[int]) -> Book:
    """Delete rows, counted from 1, of a sheet. Where the book has cell formulas, no other row moves."""
    if not rows or (sheet := book.sheet(name)) is None:
        return book
    in_place = has_cell_formulas(book)
    kept = [number for number in range(1, len(sheet.rows) + 1) if in_place or number not in rows]
    moved = {old: new for new, old in enumerate(kept, start=1) if old not in rows}
    edited = Sheet.of(sheet.name, (sheet.rows[old - 1] if old in moved else (TAKEN_OUT,) for old in kept))
    formats = {(moved[row], column): code for (row, column), code in sheet.formats.items() if row in moved}
    return book.with_sheet(Sheet(edited.name, edited.rows, formats=formats))


def cell_formulas_of(book: Book) -> Iterator[CellFormula]:
    values = (as_written(value) for sheet in book.sheets for row in sheet.rows for value in row)
    return (value for value in values if isinstance(value, CellFormula))


def has_cell_formulas(book: Book) -> bool:
    return any(cell_formulas_of(book))
