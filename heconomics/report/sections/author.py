"""The author's own words, from the sheet "Report text"."""

from collections.abc import Iterator

from heconomics.model.model import Model
from heconomics.report.document import Paragraph


def author_text(model: Model, *topics: str) -> Iterator[Paragraph]:
    for topic in topics:
        # These two are the headings of their sections.
        label = "" if topic in ("background", "discussion") and "abstract" not in model.text else topic
        for n, text in enumerate(model.text.get(topic, ())):
            yield Paragraph(text, label="" if n else label.capitalize())
