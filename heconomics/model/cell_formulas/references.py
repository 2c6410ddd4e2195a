"""What the addresses and defined names in a workbook's formulas point to."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from heconomics.sheets.grid import Book, Cell, CellFormula, Sheet, column_number, key_of
from heconomics.sheets.numerals import Convention

# A sheet's name, a row and a column.
Place = tuple[str, int, int]
_CORNER = r"([A-Z]{1,3})?([0-9]{1,7})?"


class Untranslatable(Exception):
    """Says why, and what to do, as the end of a sentence that begins with the formula."""


def place_of(cell: Cell) -> Place:
    return cell.sheet, cell.row, cell.column


@dataclass(frozen=True, eq=False)
class Area:
    sheet: Sheet
    rows: range
    columns: range

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def filled_cells(self) -> Iterator[Cell]:
        for row in range(self.rows.start, min(self.rows.stop, len(self.sheet.rows) + 1)):
            for column in range(
                self.columns.start, min(self.columns.stop, len(self.sheet.rows[row - 1]) + 1)
            ):
                if (cell := self.sheet.cell(row, column)).value is not None:
                    yield cell


@dataclass(frozen=True, eq=False)
class Workbook:
    book: Book
    # The cells of the model's own sheets, each with the key of its column.
    columns: Mapping[Cell, str]
    # Those of them that hold a number or a formula.
    quantities: Collection[Cell]
    convention: Convention

    @cached_property
    def parameters(self) -> dict[Place, str]:
        """Each parameter's name, by the place of its value."""
        cells = [(cell, key) for cell, key in self.columns.items() if key_of(cell.sheet) == "parameters"]
        names = {cell.row: _shown(cell) for cell, key in cells if key == "name"}
        return {place_of(c): names[c.row] for c, key in cells if key == "value" and c.row in names}

    @cached_property
    def variables(self) -> dict[Place, str]:
        """The name of each variable of a strategy or subgroup, by the places of its values."""
        headers: dict[tuple[str, int], str] = {}
        for cell in self.columns:
            headers.setdefault((cell.sheet, cell.column), _shown(cell))
        return {
            place_of(c): headers[c.sheet, c.column] for c, key in self.columns.items() if key == "variable"
        }

    @cached_property
    def model_names(self) -> set[str]:
        curves = (cell.text for cell, key in self.columns.items() if key == "curve")
        return set(map(key_of, [*self.parameters.values(), *self.variables.values(), *curves]))

    def resolve(self, reference: str, sheet: str, names: Mapping[str, str]) -> Area | Cell | None:
        """The cells of an address; a defined name, as a cell that holds its formula; None for any other name.

        `sheet` is where the formula stands.
        """
        if re.match(r"'?[^\[\]!]*\[[^\]]+\][^\[\]]*!", reference):
            raise Untranslatable("links to another file. Copy what it needs into this workbook.")
        if "#REF!" in reference:
            raise Untranslatable("refers to a cell that was deleted (#REF!). Mend it.")
        title, _, address = reference.rpartition("!")
        title = title[1:-1].replace("''", "'") if title.startswith("'") else title
        target = self.book.sheet(title or sheet)
        if target is None or "[" in address:
            raise Untranslatable(
                f"refers to {reference}, which cannot be followed. Use plain cell addresses."
            )
        for wanted in (key_of(f"{target.name}!{address}"), key_of(address)):
            for name, formula in names.items():
                if key_of(name) == wanted:
                    return Cell(CellFormula.of(formula, None, names), target.name)
        if key_of(address) in self.model_names and not title and not re.fullmatch(r"[A-Z]+\d+", address):
            return None
        return _area(target, address.replace("$", "").upper())


def _area(sheet: Sheet, address: str) -> Area | None:
    match = re.fullmatch(rf"{_CORNER}(?::{_CORNER})?", address)
    if not match or not address or (":" not in address and not (match[1] and match[2])):
        return None
    left, top, right, bottom = match.groups() if ":" in address else match.groups()[:2] * 2
    rows = sorted((int(top or 1), int(bottom or 1_048_576)))
    columns = sorted((column_number(left or "A"), column_number(right or "XFD")))
    if rows[0] < 1 or columns[1] > column_number("XFD"):
        return None
    return Area(sheet, range(rows[0], rows[1] + 1), range(columns[0], columns[1] + 1))


def _shown(cell: Cell) -> str:
    saved = cell.value.saved if isinstance(cell.value, CellFormula) else None
    return saved.strip() if isinstance(saved, str) else cell.text
