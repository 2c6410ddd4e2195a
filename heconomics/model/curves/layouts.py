"""The columns of the sheets Curves and Partitions."""

import re

from heconomics.sheets.records import Layout

TIME_UNITS = ("years", "months", "weeks", "days")
MORTALITY_RULES = ("floor", "added")

CURVES = Layout(
    "Curves",
    (
        "curve",
        "strategy",
        "distribution",
        "time unit",
        "cured",
        "Kaplan-Meier",
        "tail starts",
        "hazard ratio",
        "waning starts",
        "waning ends",
        "population mortality",
        "mortality rule",
    ),
    "Named survival curves, as in weibull(shape=1.2, scale=30), with the arguments of R's flexsurv. "
    "Formulas use them through survival(), curve_prob() and curve_rate().",
    choices={"time unit": TIME_UNITS, "mortality rule": MORTALITY_RULES},
)
PARTITIONS = Layout(
    "Partitions",
    ("partition", "state", "curve"),
    "Partitioned survival: states in order, each with the curve of those who are in it or an earlier one. "
    "The last state has no curve. A strategy or a branch starts in a partition by its name.",
)


def unit_in(header: str) -> str | None:
    """The one of TIME_UNITS that a header such as `Time (months)` or `os_days` states."""
    stated = re.search(r"(?<![a-z])(year|month|week|day)s?(?![a-z])", header.casefold())
    return stated[1] + "s" if stated else None
