"""Parts of a formula as text, joined with as few brackets as keep their order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from heconomics.model import limits
from heconomics.model.cell_formulas.references import Untranslatable
from heconomics.model.formulas.parse import COMPARISONS
from heconomics.sheets.grid import Content, key_of, text_of

LEVELS = (COMPARISONS, ("&",), ("+", "-"), ("*", "/"), ("^",))
SUM, _POWER, ATOM = 2, 4, 5
REWRITTEN = ("sum", "product", "sumproduct", "average", "power", "round", "log", "pi", "true", "false")
TOO_LONG = "is too long once its helper cells are written out. Make some of them parameters."


@dataclass(frozen=True)
class Piece:
    text: str
    # How tightly it binds: a position in LEVELS, or ATOM.
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def joined(sign: str, first: Piece, *others: Piece) -> Piece:
    level = next(n for n, signs in enumerate(LEVELS) if sign in signs)
    if not others:
        return first
    left = first.within(level + (level in (0, _POWER)))
    piece = Piece(f" {sign} ".join([left, *(other.within(level + 1) for other in others)]), level)
    if len(piece.text) > limits.FORMULA_LENGTH:
        raise Untranslatable(TOO_LONG)
    return piece


def called(name: str, arguments: Sequence[Piece]) -> Piece:
    if sum(len(argument.text) for argument in arguments) > limits.FORMULA_LENGTH:
        raise Untranslatable(TOO_LONG)
    return Piece(f"{name}({', '.join(argument.text for argument in arguments)})")


def literal(value: Content) -> Piece:
    if isinstance(value, float):
        return Piece(text_of(value), SUM if value < 0 else ATOM)
    text = text_of(value)
    return Piece(text if text in ("TRUE", "FALSE") else '"' + text.replace('"', '""') + '"')


def rewritten(name: str, pieces: list[Piece]) -> Piece:
    """One of Excel's functions in terms of ours."""
    match key_of(name), len(pieces):
        case "sum" | "product", 0:
            return Piece("0")
        case "sum", _:
            return joined("+", *pieces)
        case "product" | "sumproduct", count if count:
            return joined("*", *pieces)
        case "average", count if count:
            return joined("/", joined("+", *pieces), Piece(str(count)))
        case "power", 2:
            return joined("^", *pieces)
        case "round", 2:
            # Excel rounds a half away from zero.
            number, scale = pieces[0], joined("^", Piece("10"), pieces[1])
            sign = called("IF", [joined("<", number, Piece("0")), Piece("-1"), Piece("1")])
            scaled = joined("+", joined("*", called("ABS", [number]), scale), Piece("0.5"))
            return joined("/", joined("*", sign, called("INT", [scaled])), scale)
        case "log", 1:
            return called("LOG10", pieces)
        case "log", 2:
            return joined("/", called("LN", pieces[:1]), called("LN", pieces[1:]))
        case "if", 2:
            return called(name, [*pieces, Piece("0")])
        case "pi", 0:
            return literal(math.pi)
        case "true" | "false", 0:
            return Piece(name)
    return called(name, pieces)
