"""A cell formula as text with names, bracketed so that it keeps Excel's order of operations.

Excel negates before it raises to a power, so that -2^2 is 4, and takes a^b^c from the left.
"""

import re
from collections.abc import Mapping

from openpyxl.formula.tokenizer import Token

from heconomics.model import limits
from heconomics.model.cell_formulas.dependence import Dependencies, function_of, tokens_of
from heconomics.model.cell_formulas.pieces import (
    ATOM,
    LEVELS,
    REWRITTEN,
    SUM,
    TOO_LONG,
    Piece,
    called,
    joined,
    literal,
    rewritten,
)
from heconomics.model.cell_formulas.references import Area, Place, Untranslatable, place_of
from heconomics.model.formulas.functions import FUNCTIONS
from heconomics.model.formulas.parse import NAME, with_commas
from heconomics.sheets.grid import ERROR_VALUES, Cell, CellFormula, Content, key_of, text_of
from heconomics.sheets.numerals import is_numeral

_DEEPEST = 50
_REWRITE = (
    "Rewrite it with + - * / ^, IF, AND, OR, NOT, MIN, MAX, SUM, PRODUCT, SUMPRODUCT, AVERAGE, ABS, EXP, LN, "
    "LOG, POWER, SQRT, INT and ROUND; for a look-up, add a sheet called Table NAME."
)


class Translator:
    """Translates the formula of one of the model's cells, and the helper cells that it uses."""

    def __init__(
        self, home: Cell, dependencies: Dependencies, typed: Mapping[Place, Content], replaced: str = ""
    ) -> None:
        """`typed` holds the meanings of typed cells. `replaced` is a parameter that `home` replaces."""
        self.home, self.dependencies, self.typed, self.replaced = home, dependencies, typed, replaced
        self.workbook = dependencies.workbook
        self.done: dict[Cell, Piece] = {}
        self.depth = 0

    def formula(self, cell: Cell) -> Piece:
        assert isinstance(cell.value, CellFormula)
        if ":" in cell.value.area:
            raise Untranslatable(
                "is an array formula over several cells. Give each cell a formula of its own."
            )
        if cell not in self.done:
            self.done[cell] = _Reader(self, cell).whole()
        return self.done[cell]

    def value(self, cell: Cell) -> Piece:
        """What stands for a cell that a formula refers to."""
        place = place_of(cell)
        if (name := self.workbook.parameters.get(place)) and key_of(name) != self.replaced:
            return Piece(name)
        if (name := self.workbook.variables.get(place)) and place[:2] == place_of(self.home)[:2]:
            return Piece(name)
        piece = self._content(cell)
        used = set(map(key_of, re.findall(NAME, piece.text)))
        if name and used.intersection(map(key_of, self.workbook.variables.values())):
            raise Untranslatable(
                f"uses {cell}, which holds for one row of its sheet only. Write {name} for it."
            )
        return piece

    def _content(self, cell: Cell) -> Piece:
        content = self.typed.get(place_of(cell), cell.value)
        if isinstance(content, CellFormula):
            if self.dependencies.of(cell).name or content.saved is None:
                try:
                    return self.formula(cell)
                except Untranslatable as error:
                    if not cell.row or str(error).startswith(("uses the cell", TOO_LONG)):
                        raise
                    raise Untranslatable(f"uses the cell {cell}, whose formula {error}") from error
            content = content.saved
        text = text_of(content)
        if not text and content != "":
            raise Untranslatable(f"uses {cell}, which is blank. Enter a number there, even if it is 0.")
        if text in ERROR_VALUES or not isinstance(content, str | float) or text.lower() == "rest":
            raise Untranslatable(f"uses {cell}, which holds {text}. Put a number or a formula there.")
        if isinstance(content, str) and is_numeral(text):
            is_plain = place_of(cell) in self.typed and not getattr(content, "problem", "")
            plain = text if is_plain else self.workbook.convention.plain(Cell(text, *place_of(cell)))
            return Piece(plain or text, SUM if text[0] in "-−(" else ATOM)
        is_typed = (
            cell in self.workbook.quantities
            and isinstance(content, str)
            and not isinstance(cell.value, CellFormula)
        )
        if is_typed and (self.dependencies.is_typed_formula(cell) or not text[:1].isalpha() or "(" in text):
            return Piece(with_commas(text).removeprefix("="), ATOM if re.fullmatch(NAME, text) else -1)
        return literal(content)

    def numbers(self, area: Area) -> dict[tuple[int, int], Piece]:
        """By their positions within it. As in Excel, a range's blanks and words do not count."""
        pieces = {}
        for cell in area.filled_cells():
            is_text = type(cell.value) is str and cell not in self.workbook.quantities
            if not cell.blank and not (is_text and cell.text not in ERROR_VALUES):
                pieces[cell.row - area.rows.start, cell.column - area.columns.start] = self.value(cell)
            if len(pieces) > limits.FORMULA_DEPTH:
                raise Untranslatable(TOO_LONG)
        return {position: piece for position, piece in pieces.items() if piece.text[0] != '"'}


class _Reader:
    """Recursive descent over one formula's tokens."""

    def __init__(self, translator: Translator, cell: Cell) -> None:
        assert isinstance(cell.value, CellFormula)
        self.translator, self.sheet, self.names = translator, cell.sheet, cell.value.names
        self.tokens = list(reversed(tokens_of(str(cell.value))))

    def whole(self) -> Piece:
        piece = self.chain(0)
        if self.tokens:
            raise self.unexpected(self.tokens[-1])
        return piece

    def accept(self, kind: str, *values: str) -> str:
        is_next = self.tokens and self.tokens[-1].type == kind and self.tokens[-1].value in values
        return self.tokens.pop().value if is_next else ""

    def chain(self, level: int) -> Piece:
        if level == ATOM:
            return self.signed()
        piece = self.chain(level + 1)
        while sign := self.accept(Token.OP_IN, *LEVELS[level]):
            if sign == "&":
                raise Untranslatable(f"joins texts with &, which cannot be translated. {_REWRITE}")
            piece = joined(sign, piece, self.chain(level + 1))
        return piece

    def signed(self) -> Piece:
        is_negated = False
        while sign := self.accept(Token.OP_PRE, "+", "-"):
            is_negated ^= sign == "-"
        self.translator.depth += 1
        if self.translator.depth > _DEEPEST:
            raise Untranslatable(TOO_LONG)
        piece = self.atom()
        self.translator.depth -= 1
        while self.accept(Token.OP_POST, "%"):
            is_digits = re.fullmatch(r"[0-9.]+", piece.text)
            piece = Piece(piece.text + "%") if is_digits else joined("/", piece, Piece("100"))
        return Piece("-" + piece.within(ATOM), SUM) if is_negated else piece

    def atom(self) -> Piece:
        if not self.tokens:
            raise Untranslatable("ends too soon. Complete it.")
        token = self.tokens.pop()
        if token.type == Token.PAREN and token.subtype == Token.OPEN:
            piece = self.chain(0)
            self.close(Token.PAREN)
            return piece
        if token.type == Token.FUNC and token.subtype == Token.OPEN:
            return self.call(function_of(token))
        if token.type != Token.OPERAND or token.subtype == Token.ERROR:
            raise self.unexpected(token)
        if token.subtype != Token.RANGE:
            return Piece(token.value)
        target = self.target(token)
        if isinstance(target, Area) and target.size > 1:
            raise Untranslatable(f"does arithmetic on the range {token.value}. {_REWRITE}")
        if isinstance(target, Area):
            return self.translator.value(target.sheet.cell(target.rows.start, target.columns.start))
        return self.translator.formula(target) if target else Piece(token.value.lstrip("@"))

    def target(self, token: Token) -> Area | Cell | None:
        """A name that stands for an address is that address."""
        target = self.translator.workbook.resolve(token.value.lstrip("@"), self.sheet, self.names)
        if isinstance(target, Cell) and [inner.subtype for inner in tokens_of(target.text)] == [Token.RANGE]:
            return self.translator.workbook.resolve(target.text[1:], self.sheet, self.names) or target
        return target

    def argument(self) -> Piece | Area:
        is_alone = len(self.tokens) > 1 and self.tokens[-2].type in (Token.SEP, Token.FUNC)
        if is_alone and self.tokens[-1].subtype == Token.RANGE:
            target = self.target(self.tokens[-1])
            if isinstance(target, Area) and target.size > 1:
                self.tokens.pop()
                return target
        return self.chain(0)

    def call(self, name: str) -> Piece:
        key = key_of(name)
        is_models = key in self.translator.dependencies.functions
        if not (is_models or key in FUNCTIONS or key in REWRITTEN):
            raise Untranslatable(f"calls {name}(), which cannot be translated. {_REWRITE}")
        given: list[Piece | Area] = []
        while not given or self.accept(Token.SEP, ",", ";"):
            if self.tokens and self.tokens[-1].value == ")" and not given:
                break
            given.append(self.argument())
        self.close(Token.FUNC)
        areas = [area for area in given if isinstance(area, Area)]
        if (
            key == "sumproduct"
            and areas == given
            and len({(len(a.rows), len(a.columns)) for a in areas}) == 1
        ):
            factors = [self.translator.numbers(area) for area in areas]
            shared = [position for position in factors[0] if all(position in each for each in factors)]
            products = [joined("*", *(each[position] for each in factors)) for position in shared]
            return joined("+", *products or [Piece("0")])
        if areas and key not in ("sum", "product", "average", "min", "max", "and", "or"):
            raise Untranslatable(f"gives {name}() a range that cannot be translated. {_REWRITE}")
        pieces = [
            p for a in given for p in (self.translator.numbers(a).values() if isinstance(a, Area) else [a])
        ]
        return called(name, pieces) if is_models else rewritten(name, pieces)

    def close(self, kind: str) -> None:
        if not self.accept(kind, ")"):
            raise (
                self.unexpected(self.tokens[-1])
                if self.tokens
                else Untranslatable("lacks a bracket. Add it.")
            )

    def unexpected(self, token: Token) -> Untranslatable:
        return Untranslatable(f'has "{token.value}" where it cannot be translated. {_REWRITE}')
