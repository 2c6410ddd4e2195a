"""What a report is made of. Every form of the report is written from these, so the forms cannot disagree."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from heconomics.analysis.terms import Terms
from heconomics.report import wording
from heconomics.sheets.frames import plain_rows

if TYPE_CHECKING:
    from heconomics.report.figures.chart import Chart

Kind = Literal["text", "money", "effect", "percent", "number"]
# For each column of a frame that is shown, its header and its kind.
Columns = dict[str, tuple[str, Kind]]


@dataclass(frozen=True)
class Paragraph:
    text: str
    # The one sentence that a reader in a hurry should see.
    is_lead: bool = False


@dataclass(frozen=True)
class Bullets:
    items: tuple[str, ...]


@dataclass(frozen=True)
class Table:
    # Short and unique: it names the table's sheet in a workbook.
    name: str
    caption: str
    headers: tuple[str, ...]
    kinds: tuple[Kind, ...]
    # Numbers stay numbers, for each form to format. A blank is None, and any cell may be text.
    rows: tuple[tuple[Any, ...], ...]
    # Too long for a page: given in the workbook alone.
    is_data: bool = False


def table_of(
    name: str,
    caption: str,
    frame: pd.DataFrame,
    columns: Columns,
    *,
    is_data: bool = False,
) -> Table:
    rows = tuple(map(tuple, plain_rows(frame[list(columns)])))
    headers, kinds = zip(*columns.values(), strict=True)
    return Table(name, caption, headers, kinds, rows, is_data)


@dataclass(frozen=True)
class Picture:
    # The name of its files.
    name: str
    caption: str
    chart: "Chart"


Block = Paragraph | Bullets | Table | Picture


@dataclass(frozen=True)
class Section:
    heading: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Document:
    title: str
    terms: Terms
    sections: tuple[Section, ...]

    @property
    def blocks(self) -> Iterator[Block]:
        return (block for section in self.sections for block in section.blocks)

    @property
    def pictures(self) -> list[Picture]:
        return [block for block in self.blocks if isinstance(block, Picture)]


def cell_text(value: Any, kind: Kind, terms: Terms) -> str:
    if value is None or isinstance(value, str) or kind == "text":
        return "" if value is None else str(value)
    if kind == "money":
        return wording.money(value, terms)
    if kind == "percent":
        return wording.percent(value, 1)
    return wording.effect(value) if kind == "effect" else wording.number(value)


def numbered(name: str, n: int) -> str:
    """The name of the nth of several files, counted from 0; the first has no number."""
    return f"{name}_{n + 1}" if n else name
