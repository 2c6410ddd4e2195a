"""Reading .ods (OpenDocument 1.3), with its formulas in Excel's spelling."""

import datetime
import re
from xml.etree.ElementTree import Element

from heconomics.sheets.filling import Budget, Filling
from heconomics.sheets.grid import CellFormula, Content, Sheet
from heconomics.sheets.workbooks.archive import Archive, attributes_of, tag_of

_KIND = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_PLACE = r"\$?('(?:[^']|'')*'|[^.'$]*)\.([$\w]+)"


def read_ods(archive: Archive, budget: Budget) -> tuple[Sheet, ...]:
    sheets: list[Sheet] = []
    names: dict[str, str] = {}
    # Names that come before a table's end belong to that table, and those after the last to the workbook.
    waiting: dict[str, str] = {}
    merged: list[tuple[int, int, int, int]] = []
    filling, row = Filling("", budget), 1
    for element in archive.elements("content.xml", "table-row", "table", "named-range", "named-expression"):
        given = attributes_of(element)
        if tag_of(element) == "table-row":
            repeats = int(given.get("number-rows-repeated", 1))
            _read_row(element, range(row, row + repeats), filling, names, merged)
            row += repeats
        elif tag_of(element) == "table":
            filling.name = given.get("name", "")
            for corners in merged:
                filling.merge(*corners)
            sheets.append(filling.sheet())
            names |= {f"{filling.name}!{name}": formula for name, formula in waiting.items()}
            filling, row, merged, waiting = Filling("", budget), 1, [], {}
        else:
            waiting[given["name"]] = _in_excel(given.get("expression") or f"=[{given['cell-range-address']}]")
    names |= waiting
    return tuple(sheets)


def _read_row(
    element: Element,
    rows: range,
    filling: Filling,
    names: dict[str, str],
    merged: list[tuple[int, int, int, int]],
) -> None:
    column = 1
    for cell in element:
        given = attributes_of(cell)
        columns = range(column, column + int(given.get("number-columns-repeated", 1)))
        column, value = columns.stop, _value(cell, given)
        if "formula" in given:
            value = CellFormula.of(_in_excel(given["formula"]), value, names)
        for row in rows if value is not None else ():
            for each in columns:
                kept = filling.get(row, each)
                filling.put(
                    row, each, CellFormula.of(kept, value, names) if isinstance(kept, CellFormula) else value
                )
        down, across = (int(given.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1:
            merged.append((rows.start, columns.start, rows.start + down - 1, columns.start + across - 1))
        down, across = (int(given.get(f"number-matrix-{way}-spanned", 1)) for way in ("rows", "columns"))
        if down * across > 1 and isinstance(value, CellFormula):
            # The other cells of an array formula would pass for constants.
            for row in range(rows.start, rows.start + down):
                for each in range(columns.start, columns.start + across):
                    filling.put(row, each, CellFormula.of("", None, names))


def _value(cell: Element, given: dict[str, str]) -> Content:
    kind = cell.get(_KIND)
    text = "\n".join(_text(part) for part in cell if tag_of(part) == "p")
    if given.get("value-type") == "error" or (
        "formula" in given and re.match(r"#[A-Z/0]+[!?]?$|Err:\d", text)
    ):
        return text if text.startswith("#") else "#VALUE!"
    if kind in ("float", "percentage", "currency"):
        return float(given["value"])
    if kind == "date":
        return datetime.date.fromisoformat(given["date-value"][:10])
    if kind == "time":
        hours, minutes, seconds = map(float, re.findall(r"[\d.]+", given["time-value"]))
        return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    if kind == "boolean":
        return given["boolean-value"].upper()
    return text or ("" if kind else None)


def _text(element: Element) -> str:
    if tag_of(element) == "s":
        return " " * min(100, int(attributes_of(element).get("c", 1)))
    own = {"tab": "\t", "line-break": "\n"}.get(tag_of(element), element.text or "")
    return own + "".join(_text(inner) + (inner.tail or "") for inner in element)


def _in_excel(formula: str) -> str:
    """`of:=IF([$Inputs.C5]>1;[.A1];0)` is `=IF(Inputs!C5>1,A1,0)`."""

    def respelled(match: re.Match[str]) -> str:
        if match[1] is None:
            return "," if match[0] == ";" else match[0]
        if "#REF!" in match[1]:
            return "#REF!"
        place = re.fullmatch(rf"{_PLACE}(?::{_PLACE})?", match[1])
        if not place:
            return "[1]Sheet!A1"  # Only a link to another file has any other form.
        last = f":{place[3]}" if place[3] and place[3] != place[1] else ""
        return f"{place[1]}{last}{'!' if place[1] else ''}{place[2]}{':' + place[4] if place[4] else ''}"

    body = formula.partition("=")[2] if re.match(r"(\w+:)?=", formula) else formula.removeprefix("of:")
    return "=" + re.sub(r'"(?:[^"]|"")*"|\[([^\]]*)\]|;', respelled, body)
