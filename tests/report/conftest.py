import pytest

from tests.models import command, save_folder, sheets

# Each would be markup, a formula or an illegal character in one form or another.
AWKWARD = '=1+1 </script> #panic("x") $a_b$ *c* <w:p> & @d \\ //e'


@pytest.fixture(scope="session")
def awkward():
    return AWKWARD


@pytest.fixture(scope="session")
def report(tmp_path_factory):
    """The folder of a report in all four forms, on a tree whose results are known.

    "New" costs 30,000 more, with an SD of 5,000, and gains 0.5 QALYs: its ICER is 60,000.
    """
    folder = tmp_path_factory.mktemp("report")
    frames = sheets(
        {"title": "New against Old", "currency": "GBP", "willingness to pay": 80_000, "draws": 4000},
        parameters="name|label|value|SD|distribution|source\n"
        "c|Price|30000|5000|normal|Published: a list\n"
        f"q|{AWKWARD}|0.5|||Assumed: a guess\x07at {'long' * 40}",
        strategies="strategy|start\nOld|Nothing\nNew|Something",
        tree="node|cost|QALYs\nNothing|9000|2\nSomething|9000 + c|2 + q",
        **{"report text": f"topic|text\nlimitations|See {AWKWARD}\nfunding|None.\nequity|"},
    )
    source = save_folder(frames, folder / "model")
    done = command("run", source, "-o", folder / "out", "--format", "html,pdf,docx,xlsx", "--seed", 7)
    assert done.exit_code == 0, done.stderr
    return folder / "out"
