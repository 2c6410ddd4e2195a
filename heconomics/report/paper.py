"""Fitting tables and figures on an A4 page, alike in PDF and Word. Lengths are in points."""

import io
import re
from dataclasses import dataclass

from heconomics.analysis.terms import Terms
from heconomics.report.document import Picture, Table, cell_texts

PAGE, MARGIN = (595.3, 841.9), 54.0
WIDTH, HEIGHT = PAGE[0] - 2 * MARGIN, PAGE[1] - 2 * MARGIN
# On each side of a cell's text.
PADDING = 3.5
# A longer word may be broken anywhere.
LONGEST_WORD = 22
_TEXT_SIZES = (8.0, 7.5, 7.0, 6.5, 6.0)
# Kept free for a figure's caption, and a heading above it.
_CAPTION = 90
# A table of up to this many rows is not split between pages.
_SHORT = 12
_EMS = dict.fromkeys("iljtfI.,:;'()/-! ", 0.38) | dict.fromkeys("−<>=+", 0.85) | dict.fromkeys("mwMW%@", 1.0)


@dataclass(frozen=True)
class Fitted:
    rows: list[list[str]]
    widths: list[float]
    text_size: float
    is_short: bool


def printable(text: str) -> str:
    """Without the control characters that a pasted cell may hold, and that XML forbids."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def fitted(table: Table, terms: Terms) -> Fitted:
    """Columns wide enough for their longest word; the room that is left goes to those that would wrap."""
    rows = [[printable(text) for text in row] for row in cell_texts(table, terms)]
    least, most = [], []
    for n, header in enumerate(table.headers):
        texts = {row[n] for row in rows}
        numbers = {
            row[n] for row, values in zip(rows, table.rows, strict=True) if isinstance(values[n], float)
        }
        words = {word[:LONGEST_WORD] for text in texts for word in text.split()} | numbers
        bold = 1.15 * max(map(_ems, header.split()), default=0)
        least.append(max([1, bold, *map(_ems, words)]))
        most.append(max([least[-1], 0.6 * _ems(header), *(min(_ems(text), 45) for text in texts)]))
    room = max(WIDTH - 2 * PADDING * len(least), WIDTH / 2)
    size = next((size for size in _TEXT_SIZES if size * sum(least) <= room), room / sum(least))
    wanted = [size * (high - low) for low, high in zip(least, most, strict=True)]
    spare = room - size * sum(least)
    given = min(1, spare / sum(wanted)) if sum(wanted) else 0
    rest = (spare - given * sum(wanted)) / len(least)
    widths = [size * low + given * more + rest + 2 * PADDING for low, more in zip(least, wanted, strict=True)]
    lines = sum(
        max(1 + size * _ems(text) // width for text, width in zip(row, widths, strict=True)) for row in rows
    )
    return Fitted(rows, widths, size, len(rows) <= _SHORT and lines <= 3 * _SHORT)


def _ems(text: str) -> float:
    """A little over its width in DejaVu Sans, the widest font that it is set in."""
    return sum(
        _EMS.get(letter, 1 if letter > "\u2e80" else 0.74 if letter.isupper() else 0.64) for letter in text
    )


def natural_size(picture: Picture) -> tuple[float, float]:
    from PIL import Image

    with Image.open(io.BytesIO(picture.chart.pictures["png"])) as image:
        dpi = image.info["dpi"][0]
        return 72 * image.width / dpi, 72 * image.height / dpi


def picture_size(picture: Picture) -> tuple[float, float]:
    """A little under its own width and height, as the text is small too; or less, to fit the page."""
    width, height = natural_size(picture)
    scale = min(0.9, WIDTH / width, (HEIGHT - _CAPTION) / height)
    return scale * width, scale * height
