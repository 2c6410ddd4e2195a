"""What each cell formula in a model stands for: a formula with names, a saved value, or a problem."""

import re
from collections.abc import Mapping, Sequence

from heconomics.model.cell_formulas.dependence import Dependencies
from heconomics.model.cell_formulas.references import Place, Untranslatable, Workbook, place_of
from heconomics.model.cell_formulas.translate import Translator
from heconomics.model.column_kinds import LABELS
from heconomics.model.settings import setting_named
from heconomics.model.tables import table_name
from heconomics.sheets.grid import ERROR_VALUES, Cell, CellFormula, Content, Understood, key_of, text_of
from heconomics.sheets.numerals import date_message
from heconomics.sheets.problems import ModelError, Problems


def meanings_of(
    cells: Sequence[Cell],
    workbook: Workbook,
    typed: Mapping[Place, Content],
    problems: Problems,
) -> dict[Place, Content]:
    """`typed` holds the meanings of the cells that were typed."""
    dependencies = Dependencies(workbook)
    meanings: dict[Place, Content] = {}
    for cell in cells:
        assert isinstance(cell.value, CellFormula)
        meaning, problem = cell.text, ""
        try:
            is_words = cell not in workbook.quantities
            meaning = (
                _words(cell, dependencies) if is_words else _quantity(cell, dependencies, typed, problems)
            )
        except Untranslatable as error:
            formula = f"the formula {cell.text}" if 1 < len(cell.text) < 80 else "this formula"
            problem = f"{cell}: {formula} {error}"
        except ModelError as error:
            problem = str(error)
        meanings[place_of(cell)] = Understood.of(meaning, cell.value, problem)
    return meanings


def _words(cell: Cell, dependencies: Dependencies) -> str:
    """What the user sees there. A label that is typed as `=1+1` and never calculated stays as it is."""
    assert isinstance(cell.value, CellFormula)
    if dependencies.workbook.columns[cell] not in LABELS and cell.value.saved not in (None, "#NAME?"):
        dependence = dependencies.of(cell)
        if dependence.fault or dependence.name:
            raise Untranslatable(
                dependence.fault
                or f"depends on {dependence.name}, but this cell holds words, which would not follow it. "
                "Type them in. To switch between paths, put an IF in their probabilities."
            )
        if cell.value.saved in ERROR_VALUES:
            return _saved(cell, cell.value.saved, dependencies.workbook)
    if cell.value.saved is not None and cell.value.saved != "#NAME?":
        return text_of(cell.value.saved)
    if re.fullmatch(r"=('[^']+'!|\w+!)?\$?[A-Z]{1,3}\$?\d+", cell.text):
        area = dependencies.workbook.resolve(cell.text[1:], cell.sheet, {})
        return next((inner.text for inner in getattr(area, "filled_cells", list)()), "")
    return cell.text


def _quantity(
    cell: Cell, dependencies: Dependencies, typed: Mapping[Place, Content], problems: Problems
) -> str:
    assert isinstance(cell.value, CellFormula)
    dependence, saved = dependencies.of(cell), cell.value.saved
    if dependence.fault:
        raise Untranslatable(dependence.fault)
    if dependence.bypass:
        problems.warn(
            cell,
            f"this formula reads {dependence.bypass}, so it will not follow when an analysis or a scenario "
            "changes that. Refer to a parameter's value on Parameters, unless that is intended.",
        )
    replaced = _replaced_by(cell, dependencies.workbook)
    if not dependence.name and saved is not None:
        return _saved(cell, saved, dependencies.workbook)
    is_fixed = table_name(cell.sheet) or key_of(cell.sheet) in ("settings", "correlations")
    if dependence.name and (is_fixed or setting_named(replaced)):
        raise Untranslatable(
            f"depends on {dependence.name}, but this cell holds a fixed number, which would not follow it. "
            "Enter a number here, and apply the parameter in the formula that uses it."
        )
    try:
        text = Translator(cell, dependencies, typed, replaced).formula(cell).text
    except Untranslatable as error:
        if dependence.name:
            raise Untranslatable(
                f"depends on {dependence.name}, so it must stay live, but it {error}"
            ) from error
        if str(error).startswith("uses") and not str(error).startswith("uses the cell"):
            raise
        raise Untranslatable("has no saved value. Open the workbook in Excel, and save it again.") from error
    # Typed as it stands, 1 - 3 would be taken for a range, and a name that is unknown for a word.
    is_unclear = re.fullmatch(r"[\d.]+ - [\d.%]+", text) or dependencies.workbook.columns[cell] == "variable"
    return "=" + text if is_unclear else text


def _saved(cell: Cell, saved: Content, workbook: Workbook) -> str:
    text = text_of(saved)
    if text in ERROR_VALUES:
        raise Untranslatable(
            f"gives {text}, one of Excel's error values. Mend it, or the cells that it uses."
        )
    if not isinstance(saved, str | float):
        raise cell.error(date_message(text))
    if re.fullmatch(r"=[0-9]+/[0-9]+", cell.text):
        return cell.text[1:]  # Its saved value may have only 15 digits, and shares must add up to 1.
    return (
        text if isinstance(saved, float) else workbook.convention.plain(Cell(saved, *place_of(cell))) or text
    )


def _replaced_by(cell: Cell, workbook: Workbook) -> str:
    """On Scenarios, the key of what this cell replaces. There, that parameter's cell is its usual value."""
    sheet = workbook.book.sheet(cell.sheet)
    if sheet is None or key_of(sheet.name) != "scenarios":
        return ""
    return next((c.key for c in sheet.filled_cells(cell.row) if workbook.columns.get(c) == "name"), "")
