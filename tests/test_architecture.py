import ast
import re
import subprocess
import sys

import pytest

import heconomics as he
from tests.models import PROJECT

ROOMS = ["cli", "api", "report", "fitting", "analysis", "engines", "model", "sheets"]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("room", ROOMS)
def test_imports_run_down_the_rooms(room):
    allowed = tuple(f"heconomics.{lower}." for lower in ROOMS[ROOMS.index(room) :])
    for path in (PROJECT / "heconomics" / room).rglob("*.py"):
        ours = [name for name in imports(path) if name.startswith(("heconomics", "cohort_models"))]
        assert [name for name in ours if not name.startswith(allowed)] == [], path


def test_the_package_holds_no_diseases_name():
    for path in (PROJECT / "heconomics").rglob("*.py"):
        assert not re.search("lymphoma|oropharyn|colon cancer", path.read_text(encoding="utf-8"), re.I), path


def test_help_loads_nothing_heavy():
    code = "import sys, heconomics.cli; print({'numpy', 'pandas', 'matplotlib', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_public_name_exists_and_is_documented():
    page = (PROJECT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in he.__all__:
        assert getattr(he, name).__doc__
        assert re.search(rf"`(he\.)?{name}\b", page), name
