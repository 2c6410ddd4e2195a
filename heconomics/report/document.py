"""What a report is made of. Every form of the report is written from these, so the forms cannot disagree."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from heconomics.analysis.terms import Terms
from heconomics.report import wording
from heconomics.report.figures.chart import Chart

Kind = Literal["text", "money", "effect", "percent", "number"]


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
    columns: Mapping[str, tuple[str, Kind]],
    *,
    is_data: bool = False,
) -> Table:
    """`columns` gives the header and the kind of each of the frame's columns that is shown."""
    shown = frame[list(columns)]
    rows = tuple(map(tuple, shown.astype(object).where(shown.notna(), None).to_numpy().tolist()))
    headers, kinds = zip(*columns.values(), strict=True)
    return Table(name, caption, headers, kinds, rows, is_data)


@dataclass(frozen=True)
class Picture:
    # The name of its files.
    name: str
    caption: str
    chart: Chart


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


def cell_text(value: Any, kind: Kind, terms: Terms) -> str:
    if value is None or isinstance(value, str) or kind == "text":
        return "" if value is None else str(value)
    if kind == "money":
        return wording.money(value, terms)
    if kind == "percent":
        return wording.percent(value, 1)
    return wording.effect(value) if kind == "effect" else wording.number(value)
