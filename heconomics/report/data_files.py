"""The results for other programs: results.json and the CSV tables."""

import json
from importlib.metadata import version
from typing import Any

import pandas as pd

from heconomics.analysis.acceptability import Acceptability
from heconomics.analysis.information import Information
from heconomics.analysis.psa import Sample, convergence, quadrants
from heconomics.analysis.run import Analyses
from heconomics.analysis.terms import Terms
from heconomics.report.conclusion import conclusion
from heconomics.report.csv_tables import csv_of
from heconomics.report.document import numbered
from heconomics.report.simulation import effort_of, patient_tables
from heconomics.report.value_files import budget_tables, flattened, information_tables
from heconomics.sheets.frames import plain_rows
from heconomics.sheets.saving import FileContent

RESULTS_FORMAT = 1


def records(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Rows for strict JSON, in which what is missing is null."""
    return [dict(zip(table.columns, row, strict=True)) for row in plain_rows(table)]


def results_heading(title: str, terms: Terms, sentences: list[str]) -> dict[str, Any]:
    return {
        "format": RESULTS_FORMAT,
        "version": version("heconomics"),
        "title": title,
        "currency": terms.currency or None,
        "wtp": terms.wtp,
        "comparator": terms.strategies[terms.comparator],
        "conclusion": sentences,
    }


def results_of(analyses: Analyses) -> dict[str, Any]:
    """What results.json holds. An analysis that was not run has no key."""
    results = results_heading(analyses.model.settings.title, analyses.base.terms, conclusion(analyses))
    results["base"] = records(analyses.base.table)
    lists = {"tornado": analyses.tornado, "thresholds": analyses.thresholds, "scenarios": analyses.scenarios}
    results |= {key: records(result.table) for key, result in lists.items() if result}
    results |= {"validation": records(analyses.validation.table)} if analyses.validation else {}
    results |= {"clinical": records(analyses.clinical.table)} if analyses.clinical else {}
    if analyses.verification:
        results["verification"] = records(analyses.verification.table)
    if analyses.psa and analyses.acceptability:
        results["psa"] = psa_results(analyses.psa, analyses.acceptability, analyses.information)
    if analyses.budget:
        results |= {key: records(table) for key, table in budget_tables(analyses.budget).items()}
    if analyses.model.settings.is_simulated:
        results["simulation"] = effort_of(analyses)
    return results | {"warnings": list(analyses.warnings)}


def psa_results(sample: Sample, curves: Acceptability, information: Information | None) -> dict[str, Any]:
    values = information_tables(information) if information else {}
    return {
        "draws": sample.draws,
        "seed": sample.seed,
        "means": records(sample.table),
        "quadrants": records(quadrants(sample)),
        "ceac": records(curves.ceac_table()),
        "evpi": records(curves.evpi_table()),
        "evppi": [],
        **{key: records(table) for key, table in values.items()},
    }


def tables_of(analyses: Analyses) -> dict[str, pd.DataFrame]:
    base, structure = analyses.base, analyses.model.structure
    tables = {"base": base.table, "by_category": base.by_category(), "by_subgroup": base.by_subgroup()}
    if structure.states:
        tables |= {"by_state": base.by_state(), "by_cycle": base.by_cycle(), "trace": base.trace()}
    single = {"tornado": analyses.tornado, "thresholds": analyses.thresholds, "scenarios": analyses.scenarios}
    tables |= {name: result.table for name, result in single.items() if result}
    tables |= {numbered("two_way", n): result.table for n, result in enumerate(analyses.two_way)}
    tables |= {numbered("multi_way", n): result.table for n, result in enumerate(analyses.multi_way)}
    if analyses.validation:
        tables |= {"validation": analyses.validation.table, "agreement": analyses.validation.lines}
    if clinical := analyses.clinical:
        tables["clinical"] = clinical.table
        tables |= {numbered("clinical_tornado", n): own.table for n, own in enumerate(clinical.tornados)}
        tables |= {numbered("clinical_multi_way", n): own.table for n, own in enumerate(clinical.multi_way)}
    if analyses.verification:
        tables["verification"] = analyses.verification.table
    if analyses.psa and analyses.acceptability:
        tables |= psa_tables(analyses.psa, analyses.acceptability, analyses.information)
    tables |= patient_tables(analyses)
    return tables | (budget_tables(analyses.budget) if analyses.budget else {})


def psa_tables(
    sample: Sample, curves: Acceptability, information: Information | None
) -> dict[str, pd.DataFrame]:
    return {
        "psa": sample.draws_table(),
        "psa_parameters": sample.parameters_table(),
        "psa_means": sample.table,
        "quadrants": quadrants(sample),
        "acceptability": curves.ceac_table(),
        "expected_loss": curves.loss_table(),
        "evpi": curves.evpi_table(),
        "convergence": convergence(sample),
        **(flattened(information_tables(information)) if information else {}),
    }


def data_files(results: dict[str, Any], tables: dict[str, pd.DataFrame]) -> dict[str, FileContent]:
    files: dict[str, FileContent] = {"results.json": json.dumps(results, indent=1, allow_nan=False).encode()}
    return files | {f"tables/{name}.csv": csv_of(table) for name, table in tables.items()}
