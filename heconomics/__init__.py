"""Health-economic decision analysis from an Excel workbook.

Only the names in `__all__` are public. They are loaded when first used, so that the command line starts fast.
"""

from typing import TYPE_CHECKING

from heconomics.sheets.problems import ModelError, ModelWarning

if TYPE_CHECKING:
    from heconomics.api import (
        PSA,
        BaseCase,
        BudgetImpact,
        Calibration,
        Model,
        Patients,
        Result,
        Run,
        analyse,
        base_case,
        budget_impact,
        calibrate,
        check,
        cluster,
        load,
        multi_way,
        one_way,
        optimise,
        patients,
        psa,
        run,
        scenarios,
        tailor,
        threshold,
        tornado,
        trial,
        two_way,
        validate,
    )

__all__ = [
    "PSA",
    "BaseCase",
    "BudgetImpact",
    "Calibration",
    "Model",
    "ModelError",
    "ModelWarning",
    "Patients",
    "Result",
    "Run",
    "analyse",
    "base_case",
    "budget_impact",
    "calibrate",
    "check",
    "cluster",
    "load",
    "multi_way",
    "one_way",
    "optimise",
    "patients",
    "psa",
    "run",
    "scenarios",
    "tailor",
    "threshold",
    "tornado",
    "trial",
    "two_way",
    "validate",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        from heconomics import api

        return getattr(api, name)
    raise AttributeError(f"module 'heconomics' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
