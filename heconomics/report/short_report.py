"""What a command other than `run` writes: results.json, its tables and, if asked, a report of its own."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from heconomics.analysis.terms import Terms
from heconomics.report.data_files import RESULTS_FORMAT, data_files
from heconomics.report.document import Block, Bullets, Document, Section
from heconomics.report.output import save_output


def save_short_report(
    folder: Path,
    formats: Collection[str],
    *,
    title: str,
    terms: Terms,
    results: Mapping[str, Any],
    tables: dict[str, pd.DataFrame],
    sections: Callable[[], Mapping[str, Iterable[Block]]],
    warnings: Sequence[str],
) -> None:
    def document() -> Document:
        contents = {**sections(), "Warnings": [Bullets(tuple(warnings))] if warnings else []}
        every = (Section(heading, tuple(blocks)) for heading, blocks in contents.items())
        return Document(title, terms, tuple(section for section in every if section.blocks))

    held = {"format": RESULTS_FORMAT, "version": version("heconomics"), "title": title, **results}
    kind = " ".join(results)  # Each command has keys of its own.
    save_output(
        folder, formats, document, lambda: data_files(held | {"warnings": list(warnings)}, tables), kind=kind
    )
