"""Budget impact and the value of information, for results.json and the CSV tables."""

import pandas as pd

from heconomics.analysis.budget import Budget
from heconomics.analysis.information import Information


def budget_tables(budget: Budget) -> dict[str, pd.DataFrame]:
    return {"budget": budget.table, "budget_by_category": budget.by_category()}


def information_tables(information: Information) -> dict[str, pd.DataFrame]:
    """Under their keys in results.json."""
    tables = {"evppi": information.table}
    if information.studies:
        tables["evsi"] = pd.concat([study.table for study in information.studies], ignore_index=True)
    return tables


def flattened(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """A cell of a CSV file cannot hold a list."""
    return tables | {"evppi": tables["evppi"].assign(parameters=tables["evppi"]["parameters"].map("; ".join))}
