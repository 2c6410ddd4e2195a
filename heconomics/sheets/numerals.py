"""Numbers as people write them: `1,117`, `$9,196`, `0,05`, `1 117,50`, `17.7%`, `(250)`.

A numeral is read twice, with a decimal point and with a decimal comma. One that has only one reading is
evidence of its file's convention, and that decides the numerals that have two.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from heconomics.sheets.grid import INVISIBLE, Cell

# The Japanese and Korean code pages have their currency's sign in the place of the backslash.
_CURRENCY = (
    r"(?:(?:US|CA|AU|NZ|HK|[ACRS])?\$|[£€¥₹₩₽₺₪\\]|USD|CAD|AUD|NZD|EUR|GBP|CHF|JPY|CNY|SEK|NOK|DKK|kr\.?)"
)
_NUMERAL = re.compile(
    rf"(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<open>\()?(?P<inner>{_CURRENCY})? ?(?P<late>-)?"
    rf"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.])?)(?P<exponent>[eE][-+]?[0-9]{{1,3}})?"
    rf" ?(?P<after>%|{_CURRENCY})?(?P<close>\))?"
)
# Excel's Accounting format shows 0 as a dash, and saves it so in a CSV file.
_NO_MONEY = re.compile("[$£€¥] ?-|- ?[$£€¥]")
_MARKS = str.maketrans({"−": "-", "–": "-", "\u2010": "-", "\u2011": "-", "\u2012": "-", "’": "'"})
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d([ T][\d:.]+)?|\d{1,2}([/.-])\d{1,2}\2(19|20)\d\d|\d+:\d\d(:\d\d)?"
    r"|\d{1,2}[-. ]+(MONTH)\.?([- ]\d{2,4})?|(MONTH)[- ]\d\d".replace(
        "MONTH", "jan|feb|mar|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez"
    ),
    re.IGNORECASE,
)


def _digits(decimal: str, grouping: str) -> re.Pattern[str]:
    indian = r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if grouping == "," else ""
    whole = rf"[0-9]*|[1-9][0-9]{{0,2}}(?P<mark>[{grouping}' ])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*{indian}"
    return re.compile(rf"(?P<whole>{whole})(?:[{decimal}](?P<fraction>[0-9]*))?")


_WITH_POINT, _WITH_COMMA = _digits(".", ","), _digits(",", ".")


def plain_marks(text: str) -> str:
    """Typographic minus signs, full-width forms and unusual spaces as the keyboard's own."""
    if text.isascii():
        return text
    text = text.translate(_MARKS | INVISIBLE | _FULL_WIDTH)
    return "".join(" " if unicodedata.category(letter) == "Zs" else letter for letter in text)


def looks_like_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def date_message(text: str) -> str:
    return (
        f"this is a date or a time ({text}); Excel makes one of entries such as 1/2 and 3-6. "
        "Format the cell as Text, and type the entry again."
    )


@lru_cache(maxsize=4096)
def readings(text: str) -> tuple[str | None, str | None]:
    """A numeral in plain form (`-1117.5`, `17.7%`), with a decimal point and with a decimal comma."""
    text = " ".join(plain_marks(text).split()) if len(text) < 100 else ""
    if _NO_MONEY.fullmatch(text):
        return "0", "0"
    match = _NUMERAL.fullmatch(text)
    if not match or bool(match["open"]) != bool(match["close"]):
        return None, None
    signs = [match[part] for part in ("sign", "open", "late") if match[part]]
    units = [match[part] for part in ("before", "inner", "after") if match[part]]
    if len(signs) > 1 or len(units) > 1 or (match["exponent"] and units == ["%"]):
        return None, None

    def reading(pattern: re.Pattern[str]) -> str | None:
        parts = pattern.fullmatch(match["digits"])
        if not parts or not (parts["whole"] or parts["fraction"]) or (parts["mark"] and match["exponent"]):
            return None
        whole = re.sub(r"\D", "", parts["whole"]) or "0"
        fraction = "." + parts["fraction"] if parts["fraction"] else ""
        ending = "%" if units == ["%"] else match["exponent"] or ""
        return f"{'' if signs in ([], ['+']) else '-'}{whole}{fraction}{ending}"

    return reading(_WITH_POINT), reading(_WITH_COMMA)


def is_numeral(text: str) -> bool:
    return any(readings(text))


def value_of(plain: str) -> float:
    """Through the exponent, 17.7% is the very same number as 0.177."""
    return float(plain.replace("%", "e-2"))


@dataclass(frozen=True)
class Convention:
    """A file's decimal mark, as the first cell that shows each."""

    point: Cell | None = None
    comma: Cell | None = None
    # Semicolons between cells are the habit of those who write a decimal comma.
    has_semicolons: bool = False

    @classmethod
    def of(cls, cells: Iterable[Cell], *, has_semicolons: bool = False) -> "Convention":
        point = comma = None
        for cell in cells:
            if isinstance(cell.value, str):
                with_point, with_comma = readings(cell.value)
                point = point or (cell if with_point and not with_comma else None)
                comma = comma or (cell if with_comma and not with_point else None)
        return cls(point, comma, has_semicolons)

    def plain(self, cell: Cell) -> str | None:
        """The numeral in a cell, in plain form; None if it holds something else."""
        with_point, with_comma = readings(text := cell.text)
        if not isinstance(cell.value, str) or not with_point or not with_comma or with_point == with_comma:
            return with_point or with_comma
        if self.comma and not self.point and not ("," in text and re.search("[$£].*,", text)):
            return with_comma
        if not self.comma and (self.point or self._is_plainly_a_point(text)):
            return with_point
        small, large = sorted((with_point, with_comma), key=lambda plain: abs(value_of(plain)))
        evidence = (
            "Nothing else in the file shows its decimal mark" if cell.row else "Countries differ on that"
        )
        if self.comma:
            evidence = f"{self.comma} ({self.comma.text}) has a decimal comma"
            evidence += f", but {self.point} ({self.point.text}) has a point" if self.point else ""
        # One more zero makes it plain that the digits are decimals.
        decimal = small.replace("%", "") + "0" + "%" * small.endswith("%")
        raise cell.error(
            f'"{text}" could be {large} or {small}. {evidence}. Write {large}, or {decimal} for the smaller.'
        )

    def _is_plainly_a_point(self, text: str) -> bool:
        if "," in text:
            return bool(re.search("[$£].*,", text)) and not self.has_semicolons
        return not self.has_semicolons and not re.search("€|EUR|kr|R\\$", text)
