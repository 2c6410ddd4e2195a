"""Following a page of the docs as a reader would."""

import re
import shlex

import pandas as pd

from tests.models import PROJECT, frame


def read_page(name):
    return (PROJECT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def workbook_of(page, path):
    """Save each table that comes straight after a heading as a sheet of that name."""
    with pd.ExcelWriter(path, engine="openpyxl") as workbook:
        for name, table in re.findall(r"^#+ (.+)\n\n((?:\|.*\n)+)", page, re.M):
            header, _, *rows = (line[1:-1] for line in table.splitlines())
            frame("\n".join([header, *rows])).to_excel(workbook, sheet_name=name, index=False)


def commands_of(page):
    return [shlex.split(line)[1:] for line in re.findall(r"^heconomics .*", page, re.M)]
