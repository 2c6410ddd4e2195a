"""A sheet read as rows under a header."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from heconomics.sheets.grid import Cell, Sheet, key_of
from heconomics.sheets.problems import Problems, suggest

REMARKS = ("notes", "source")


@dataclass(frozen=True)
class Layout:
    """The columns that a sheet may have. The first is required, and filled in every row."""

    name: str
    columns: tuple[str, ...]
    purpose: str
    # Columns that may be repeated with a category, as in `cost: drugs`.
    categorised: tuple[str, ...] = ()
    # Whether any other column is the user's own variable.
    open_ended: bool = False
    # Drop-down lists, by column.
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True)
class Record:
    """One row. `record["SD"]` is its cell in that column, and blank where the column is left out."""

    sheet: Sheet
    row: int
    headers: Mapping[str, Cell]

    def __getitem__(self, column: str) -> Cell:
        header = self.headers.get(key_of(column))
        return self.sheet.cell(self.row, header.column if header else 0)

    def categories(self, column: str) -> list[tuple[str, Cell]]:
        """The filled cells under `column` and `column: category`, each with its category."""
        return [
            (header.text.partition(":")[2].strip(), self[key])
            for key, header in self.headers.items()
            if key.partition(":")[0] == column and not self[key].blank
        ]

    def own_columns(self, layout: Layout) -> dict[str, Cell]:
        """The headers of the columns that the user added."""
        fixed = {key_of(column) for column in (*layout.columns, *REMARKS)}
        return {key: header for key, header in self.headers.items() if key not in fixed}


def header_row(sheet: Sheet, first_column: str) -> int:
    """The row that holds the headers, below any title; 0 in an empty sheet."""
    filled = (row for row in range(1, len(sheet.rows) + 1) if sheet.rows[row - 1])
    first = 0
    for row in filled:
        cells, first = sheet.filled_cells(row), first or row
        if len(cells) > 1 or cells[0].key == key_of(first_column):
            return row
    return first


def read_records(sheet: Sheet | None, layout: Layout, problems: Problems) -> list[Record]:
    if sheet is None or not sheet.rows:
        return []
    first = layout.columns[0]
    top = header_row(sheet, first)
    headers = _read_headers(sheet.filled_cells(top), layout, problems)
    if key_of(first) not in headers:
        problems.error(
            sheet.filled_cells(top)[0],
            f'there is no "{first}" column. The headers of this sheet are: {", ".join(layout.columns)}.',
        )
        return []
    headed = {cell.column for cell in sheet.filled_cells(top)}
    remarks = {headers[key].column for key in REMARKS if key in headers}
    records = []
    for row in range(top + 1, len(sheet.rows) + 1):
        cells = [cell for cell in sheet.filled_cells(row) if cell.column not in remarks]
        record = Record(sheet, row, headers)
        for cell in cells:
            if cell.column not in headed:
                problems.error(
                    cell, f'"{cell.text}" is in a column with no header. Add one ("notes" for a remark).'
                )
        if cells and record[first].blank:
            problems.error(record[first], f'"{first}" is blank. Fill it in, or delete the row.')
        elif cells:
            records.append(record)
    return records


def _read_headers(cells: list[Cell], layout: Layout, problems: Problems) -> dict[str, Cell]:
    known = (*layout.columns, *REMARKS)
    headers: dict[str, Cell] = {}
    for cell in cells:
        column, _, category = (part.strip() for part in cell.key.partition(":"))
        key = f"{column}: {category}" if category else column
        is_known = column in layout.categorised if category else key in map(key_of, known)
        if key in headers:
            problems.error(cell, f'the column "{cell.text}" is also at {headers[key]}. Keep one of them.')
        elif is_known or layout.open_ended:
            headers[key] = cell
        else:
            problems.error(cell, f'unknown column "{cell.text}". {suggest(column, known)}')
    return headers


def by_name(records: list[Record], column: str, problems: Problems) -> dict[str, Record]:
    """Rows under the key of their name, which must be unique."""
    named: dict[str, Record] = {}
    for record in records:
        cell = record[column]
        if cell.key in named:
            problems.error(cell, f'"{cell.text}" is also at {named[cell.key][column]}. Rename or delete one.')
        else:
            named[cell.key] = record
    return named
