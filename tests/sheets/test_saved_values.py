"""Cell formulas that give a number, but one that may be out of date or will not follow an analysis."""

import pytest

import heconomics as he
from tests.models import result
from tests.sheets.spreadsheets import write_workbook
from tests.sheets.test_cell_formulas import X, choice


def warnings_of(sheets, path, names=None):
    return [
        w for w in he.load(write_workbook(path / "m.xlsx", sheets, names)).warnings if "not used" not in w
    ]


@pytest.mark.parametrize(
    "x",
    ["='Follow-up'!B1", "=+'Follow-up'!C1", "=price", "=VLOOKUP(\"a\",'Follow-up'!A:B,2,0)", 3],
)
def test_reading_a_parameters_source_cell_in_place_of_the_parameter_earns_a_warning(x, tmp_path):
    cells = {"Follow-up": [["a", 3, "=B1"], ["b", 4]]}
    sheets = choice("='Follow-up'!B1*2", x=x, **cells)
    sheets["Tree"][1][1] = "=VLOOKUP(\"b\",'Follow-up'!A:B,2,0)"
    (warning,) = warnings_of(sheets, tmp_path, {"x" if x == 3 else "price": "='Follow-up'!$B$1"})
    assert warning.startswith("Tree!B3: this formula reads Follow-up!B1, and not the parameter x,")


@pytest.mark.parametrize("read", ["=Settings!B2", "='My sums'!A1*2"])
def test_reading_a_setting_or_its_source_earns_a_warning(read, tmp_path):
    settings = [["setting", "value"], ["willingness to pay", "='My sums'!A1"]]
    (warning,) = warnings_of(choice("x", [[500]], x=read, Settings=settings), tmp_path)
    assert warning.startswith("Parameters!B2: ")
    assert "willingness to pay" in warning


@pytest.mark.parametrize("saved", [6, 0])
def test_a_saved_value_that_is_out_of_date_is_worked_out_again(saved, tmp_path):
    sheets = choice((f"={X}*'My sums'!B1", 18), [[30, ("=A1*2", saved)]])
    (warning,) = warnings_of(sheets, tmp_path)
    assert warning.startswith(f"Tree!B3: My sums!B1 was saved as {saved}, but its cells now give 60")
    assert result(he.load(tmp_path / "m.xlsx"), "cost") == 180


def test_a_zero_that_was_never_calculated_earns_a_warning_beside_real_values(tmp_path):
    (warning,) = warnings_of(choice(("=FACT(3)", 0), [[("=1+1", 2)]]), tmp_path)
    assert warning.startswith("Tree!B3: this formula may not have been calculated")
