"""A fitted curve, written into a copy of a book: its rows of Curves, Parameters and Correlations."""

import re
from collections.abc import Mapping

import numpy as np

from heconomics.fitting.survival import Fit
from heconomics.fitting.write_back import Estimate, with_estimates
from heconomics.model.curves.layouts import CURVES
from heconomics.model.formulas.parse import NAME
from heconomics.model.layouts import LAYOUTS
from heconomics.model.meaning import understood
from heconomics.sheets.editing import with_rows, without_rows
from heconomics.sheets.grid import Book, Content, key_of, text_of
from heconomics.sheets.problems import ModelError, Problems
from heconomics.sheets.records import Record, read_records

_KEPT = ("population mortality", "mortality rule", "notes")
_ADJUSTMENTS = ("Kaplan-Meier", "tail starts", "hazard ratio", "waning starts", "waning ends")


def with_curve(book: Book, curve: str, fits: Mapping[str, Fit]) -> tuple[Book, list[str]]:
    """The book with a curve from each arm's fit, and any warnings.

    Arms that are named as the strategies are become their rows of one curve. Others are curves of their own.
    """
    if not re.fullmatch(NAME, curve):
        raise ModelError(f'--curve: "{curve}" is not a name. Use letters, digits and underscores, as in os.')
    book = understood(book, Problems())
    problems, earlier = Problems(), _records(book, "Curves")
    strategies = {record["strategy"].key for record in _records(book, "Strategies")}
    by_strategy = all(key_of(arm) in strategies for arm in fits)
    if len({key_of(_word(arm)) for arm in fits}) < len(fits):
        raise ModelError(
            f"the arms {', '.join(fits)} differ only in signs, which a name cannot have. Rename one."
        )
    rows: list[dict[str, Content]] = []
    replaced: list[Record] = []
    for arm, fit in fits.items():
        own = f"{curve}_{_word(arm)}" if len(fits) > 1 or by_strategy else curve
        name, strategy = (curve, arm) if by_strategy else (own, "")
        prefix = curve if len(fit.patients.arms) > 1 else own
        book, source = _with_parameters(book, prefix, fit, problems)
        row: dict[str, Content] = {"curve": name, **({"strategy": strategy} if strategy else {})}
        row |= {"distribution": _distribution(prefix, fit, arm), "time unit": fit.patients.unit}
        alike = {record["strategy"].key: record for record in earlier if record["curve"].key == key_of(name)}
        if old := alike.get(key_of(strategy)) or alike.get(""):
            row |= _carried_over(old, fit, problems, is_same_row=old["strategy"].key == key_of(strategy))
        if not by_strategy and (others := [each["strategy"].text for key, each in alike.items() if key]):
            raise ModelError(
                f'--curve: {name} has a row for each of {", ".join(others)}. Give the data a column "arm" '
                "with the strategies' names, or choose another name for this curve."
            )
        covered = {key_of(strategy), *([""] if strategies <= {*map(key_of, fits), *alike} else [])}
        replaced += [record for key, record in alike.items() if key in covered]
        rows.append(row | {"source": source})
    if len(fits) > 1 and not by_strategy:
        problems.warn(
            "Curves",
            f"the arms ({', '.join(fits)}) are not all names of strategies, so each is a curve of its own: "
            f'{", ".join(str(row["curve"]) for row in rows)}. To use one, put its name under "distribution" '
            "in a strategy's row.",
        )
    book = with_rows(without_rows(book, "Curves", {r.row for r in replaced}), CURVES, rows, replace=False)
    return _without_orphans(book, replaced), list(dict.fromkeys(problems.warnings))


def _records(book: Book, sheet: str) -> list[Record]:
    return read_records(book.sheet(sheet), LAYOUTS[sheet], Problems())


def _word(text: str) -> str:
    return re.sub(r"\W+", "_", text).strip("_").lower()


def _with_parameters(book: Book, prefix: str, fit: Fit, problems: Problems) -> tuple[Book, str]:
    family, patients = fit.family, fit.patients
    source = (
        f"Fitted: {family.label} by maximum likelihood to {patients.source} ({', '.join(patients.arms)}; "
        f"{len(patients.time):,} patients, {patients.event.sum():,} events; {patients.unit})"
    )
    # Numbers such as age are centred, so that the location is that of a patient like those in the data.
    count, centring = len(family.arguments), np.eye(len(fit.coefficients))
    means = [0 if each.is_arm else _mean(each.values.mean()) for each in fit.covariates]
    centring[fit.location, count:] = means
    coefficients, covariance = centring @ fit.coefficients, centring @ fit.covariance @ centring.T
    estimates = [
        Estimate(f"{prefix}_{name}", float(np.exp(value)), "lognormal", f"{prefix}: {family.label} {name}")
        if name in family.positive
        else Estimate(f"{prefix}_{name}", float(value), "normal", f"{prefix}: {family.label} {name}")
        for name, value in zip(family.arguments, coefficients, strict=False)
    ]
    for each, value, mean in zip(fit.covariates, coefficients[count:], means, strict=True):
        name = f"{prefix}_b_{_word(each.name)}"
        estimates.append(Estimate(name, float(value), "normal", f"{prefix}: coefficient of {each.name}"))
        if not each.is_arm:
            at = f"{prefix}_at_{_word(each.name)}"
            row: dict[str, Content] = {
                "name": at,
                "label": f"{prefix}: the patient's {each.name}",
                "value": mean,
            }
            book = with_rows(book, LAYOUTS["Parameters"], [row | {"source": "Fitted: the mean in the data"}])
            problems.warn(
                at,
                f"the curve is that of a patient with the mean {each.name}, which is not the mean of the "
                "patients' curves. For subgroups, make this value a column of Population.",
            )
    if len({key_of(estimate.name) for estimate in estimates}) < len(estimates):
        raise ModelError(f"{patients.source}: two covariates or levels differ only in signs. Rename one.")
    slopes = np.array([each.value if each.family == "lognormal" else 1 for each in estimates])
    book, warnings = with_estimates(book, estimates, covariance * np.outer(slopes, slopes), source)
    problems.warnings += warnings
    return book, source


def _mean(value: float) -> float:
    return float(f"{value:.6g}")


def _distribution(prefix: str, fit: Fit, arm: str) -> str:
    values = [f"{prefix}_{name}" for name in fit.family.arguments]
    terms = [
        f"{prefix}_b_{_word(each.name)}"
        + ("" if each.is_arm else f" * ({prefix}_at_{_word(each.name)} - {_mean(each.values.mean())!r})")
        for each in fit.covariates
        if not each.is_arm or each.level == arm
    ]
    if terms:
        is_log = fit.family.arguments[fit.location] in fit.family.positive
        values[fit.location] += f" * EXP({' + '.join(terms)})" if is_log else f" + {' + '.join(terms)}"
    arguments = ", ".join(f"{name}={value}" for name, value in zip(fit.family.arguments, values, strict=True))
    return f"{fit.family.name}({arguments})"


def _carried_over(old: Record, fit: Fit, problems: Problems, *, is_same_row: bool) -> dict[str, Content]:
    """A row keeps its adjustments. An arm's new row takes none from a row that served all strategies."""
    adjusted = [column for column in _ADJUSTMENTS if not old[column].blank]
    # An arm's own curve has its treatment's effect in it already.
    is_kept = is_same_row and old["strategy"].blank
    kept = [c for c in adjusted if is_kept or (is_same_row and c in _ADJUSTMENTS[:2])]
    has_times = any(column.endswith(("starts", "ends")) for column in kept)
    if has_times and old["time unit"].key.removesuffix("s") != fit.patients.unit[:-1]:
        raise old["time unit"].error(
            f"the fit is in {fit.patients.unit}, and this row has times in another unit. Change the row to "
            f"{fit.patients.unit} first, or choose another name for the curve."
        )
    for column in (column for column in ("cured", *adjusted) if not old[column].blank):
        fate = "still applies to the fitted curve" if column in kept else "is left out of the fitted curve"
        problems.warn(old[column], f'"{column}" ({old[column].text}) {fate}. Check that you mean it.')
    return {column: old[column].value for column in (*_KEPT, *kept) if not old[column].blank}


def _without_orphans(book: Book, replaced: list[Record]) -> Book:
    """Take out the parameters that only the replaced distributions used."""
    orphans = {key_of(word) for old in replaced for word in re.findall(NAME, old["distribution"].text)}
    rows = {record["name"].key: record for record in _records(book, "Parameters")}
    for sheet in (sheet for sheet in book.sheets if key_of(sheet.name) not in ("parameters", "correlations")):
        text = " ".join(text_of(value) for row in sheet.rows for value in row if isinstance(value, str))
        orphans -= set(map(key_of, re.findall(NAME, text)))
    cells = (r[column] for r in rows.values() for column in ("value", "SD", "low", "high", "distribution"))
    orphans -= {key_of(word) for cell in cells for word in re.findall(NAME, cell.text)}
    orphans = {key for key in orphans if key in rows and rows[key]["group"].blank}
    pairs = [r.row for r in _records(book, "Correlations") if {r["first"].key, r["second"].key} & orphans]
    book = without_rows(book, "Parameters", {rows[key].row for key in orphans})
    return without_rows(book, "Correlations", pairs)
