"""Telling titles, headings and footnotes from the rows of a table."""

import re
from collections.abc import Sequence

from heconomics.sheets.grid import Content, Heading, key_of

_FOOTNOTE = re.compile(
    r"[*†‡§©¹²³#]+\s*\w|\(?[a-z0-9][).]\s+\w+\s|\[\d+\]\s|_{3,}$|-{3,}$"
    r"|(foot)?notes?\b ?\d*[:.]|(data )?(sources?|abbreviations?|quelle|stand|remarks?|nb)\s*:",
    re.IGNORECASE,
)
_OVER_FOOTNOTES = ("note", "notes", "footnotes", "source", "sources", "references", "abbreviations")


def is_remark(row: Sequence[Content], *, is_set_apart: bool) -> bool:
    """Whether a row is only a heading or a footnote. A lone name is not: its row may be unfinished.

    `is_set_apart` says that the row comes after the table, with an empty row between.
    """
    filled = [value for value in row if value is not None and value != ""]
    if len(filled) != 1 or not isinstance(text := filled[0], str):
        return False
    is_sentence = len(text.split()) >= 5 or bool(re.search(r"\w: +\S|\w \w+\.$", text))
    is_foot = is_set_apart and (is_sentence or key_of(text) in _OVER_FOOTNOTES)
    return isinstance(text, Heading) or bool(_FOOTNOTE.match(text.strip())) or is_foot
