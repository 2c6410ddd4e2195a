"""Whether a cell formula depends on a parameter, however far back."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from heconomics.model.cell_formulas.references import Area, Untranslatable, Workbook, place_of
from heconomics.model.curves.sheet import USAGE
from heconomics.model.formulas.functions import FUNCTIONS
from heconomics.model.formulas.parse import NAME
from heconomics.model.tables import table_name
from heconomics.sheets.grid import Cell, CellFormula, key_of

_RANDOM = "draws a random number each time. Make it a parameter with a distribution: the PSA draws it."
_HIDDEN = "hides which cells it reads. Refer to the cells themselves."
_DATED = "changes from day to day. Enter a fixed value."
_REFUSED = {
    **dict.fromkeys(("rand", "randbetween", "randarray"), _RANDOM),
    **dict.fromkeys(("indirect", "offset", "anchorarray", "multiple.operations"), _HIDDEN),
    **dict.fromkeys(("now", "today"), _DATED),
}
_CLOCK = ("cycle", "state_cycle", "time", "age", "cycle_length")


@lru_cache(maxsize=4096)
def tokens_of(formula: str) -> tuple[Token, ...]:
    if formula == "=":
        raise Untranslatable(
            "is an array formula, a data table or another kind that cannot be followed. Rewrite it."
        )
    try:
        return tuple(token for token in Tokenizer(formula).items if token.type != Token.WSPACE)
    except (TokenizerError, IndexError) as error:
        raise Untranslatable("is not a whole formula. Check its brackets and quotation marks.") from error


def function_of(token: Token) -> str:
    """Its name without the bracket, and without the prefix that marks Excel's newer functions."""
    return re.sub(r"^(@|_xlfn\.|_xlws\.|_xludf\.|_xll\.)+", "", token.value[:-1], flags=re.IGNORECASE)


@dataclass(frozen=True)
class Dependence:
    # A parameter, or another of the model's names, that it depends on.
    name: str = ""
    # Why that cannot be known, or why its value is of no use.
    fault: str = ""
    # A cell that it reads in place of something that an analysis may change, and what that is.
    bypass: str = ""

    def joined(self, other: "Dependence") -> "Dependence":
        return Dependence(self.name or other.name, self.fault or other.fault, self.bypass or other.bypass)


class Dependencies:
    def __init__(self, workbook: Workbook) -> None:
        self.workbook = workbook
        self.known: dict[Cell, Dependence] = {}
        # What the model can call and Excel cannot: its tables, and its own functions.
        self.functions = {key_of(name) for sheet in workbook.book.sheets if (name := table_name(sheet.name))}
        self.functions |= USAGE.keys() | {name for name in FUNCTIONS if "_" in name}
        self.areas: dict[tuple[str, range, range], tuple[Dependence, list[Cell]]] = {}
        # The cells from which parameters take their values, as in `=Inputs!B2`.
        self.origins: dict[Cell, str] = {}
        for cell in workbook.columns:
            name = workbook.parameters.get(place_of(cell))
            if name and isinstance(cell.value, CellFormula) and re.fullmatch(r"=[^-+*/(:\[#]+", cell.value):
                try:
                    area = workbook.resolve(cell.value[1:], cell.sheet, cell.value.names)
                except Untranslatable:
                    continue
                self.origins |= dict.fromkeys(area.filled_cells() if isinstance(area, Area) else (), name)

    def of(self, start: Cell) -> Dependence:
        """Without recursion: a column of helper cells may be thousands long."""
        waiting: list[tuple[Cell, tuple[Dependence, list[Cell]] | None]] = [(start, None)]
        entered = set()
        while waiting:
            cell, direct = waiting.pop()
            if direct:
                found, inner = direct
                for other in inner:
                    circle = Dependence(fault="refers to itself, through other cells. Break the circle.")
                    deeper = self.known.get(other, circle)
                    if deeper.fault and other.row and not deeper.fault.startswith("uses the cell"):
                        deeper = replace(deeper, fault=f"uses the cell {other}, whose formula {deeper.fault}")
                    found = found.joined(deeper)
                self.known[cell] = found
            elif cell not in self.known and cell not in entered:
                entered.add(cell)
                waiting.append((cell, direct := self._direct(cell)))
                waiting += [(other, None) for other in direct[1] if other not in self.known]
        return self.known[start]

    def _direct(self, cell: Cell) -> tuple[Dependence, list[Cell]]:
        """What a formula itself shows, and the other formulas that it uses."""
        found, inner = Dependence(), []
        try:
            for dependence, cells in self._parts(cell):
                found = found.joined(dependence)
                inner += cells
        except Untranslatable as error:
            return Dependence(fault=str(error)), []
        is_parameter = place_of(cell) in self.workbook.parameters
        return replace(found, bypass="") if is_parameter and len(tokens_of(cell.text)) == 1 else found, inner

    def _parts(self, cell: Cell) -> Iterator[tuple[Dependence, list[Cell]]]:
        assert isinstance(cell.value, CellFormula)
        for token in tokens_of(str(cell.value)):
            if token.type == Token.FUNC and token.subtype == Token.OPEN:
                name = function_of(token)
                if ":" in name or key_of(name) in _REFUSED:
                    raise Untranslatable(f"calls {name}(), which {_REFUSED.get(key_of(name), _HIDDEN)}")
                if key_of(name) in self.functions:
                    yield Dependence(name), []
            elif token.type == Token.OPERAND and token.value.startswith("#REF!"):
                self.workbook.resolve(token.value, cell.sheet, {})
            elif token.type == Token.OPERAND and token.subtype == Token.RANGE:
                target = self.workbook.resolve(token.value.lstrip("@"), cell.sheet, cell.value.names)
                if isinstance(target, Area):
                    yield self._area(target)
                elif target:
                    yield Dependence(), [target]
                elif not re.fullmatch(NAME, token.value.lstrip("@")):
                    raise Untranslatable(
                        f"refers to {token.value}, which cannot be followed. Use plain cell addresses."
                    )
                elif not token.value.startswith("_xlpm."):
                    yield Dependence(token.value), []

    def _area(self, area: Area) -> tuple[Dependence, list[Cell]]:
        if (key := (area.sheet.name, area.rows, area.columns)) not in self.areas:
            found, inner = Dependence(), []
            corner = area.sheet.cell(area.rows.start, area.columns.start)
            if area.size == 1 and corner.blank and key_of(corner.sheet) == "parameters":
                # A parameter may have been there, and then the saved value is out of date.
                raise Untranslatable(f"uses {corner}, which is blank. Refer to a parameter's value.")
            for cell in area.filled_cells():
                place, column = place_of(cell), self.workbook.columns.get(cell, "")
                if name := self.workbook.parameters.get(place) or self.workbook.variables.get(place):
                    found = found.joined(Dependence(name))
                    continue
                if isinstance(cell.value, CellFormula):
                    inner.append(cell)
                elif self.is_typed_formula(cell):
                    found = found.joined(Dependence(cell.text))
                if cell in self.origins:
                    found = found.joined(
                        Dependence(bypass=f"{cell}, and not the parameter {self.origins[cell]}")
                    )
                elif column == "value" and key_of(cell.sheet) == "settings":
                    found = found.joined(Dependence(bypass=f"the setting at {cell} as it is saved"))
            self.areas[key] = found, inner
        return self.areas[key]

    def is_typed_formula(self, cell: Cell) -> bool:
        """Whether it is text that the model reads as a formula with names."""
        words = set(map(key_of, re.findall(NAME, cell.text))) if isinstance(cell.value, str) else set()
        is_live = words & {*self.workbook.model_names, *self.functions, *_CLOCK, "rest"}
        return bool(is_live) and cell in self.workbook.quantities
