"""Trials and tailored schedules as a user calls them."""

from collections.abc import Sequence

from heconomics.analysis import tailor as tailoring
from heconomics.analysis import trial as simulated
from heconomics.api.model import Model, inner, warn
from heconomics.api.results import Result, later
from heconomics.report.schedule_tables import tailored_summary, trial_summary


def trial(
    model: Model,
    first: str,
    second: str,
    *,
    patients: int = 10_000,
    outcomes: Sequence[str] = (),
    subgroups: Sequence[str] = (),
    alpha: float = 0.05,
    comparisons: int | None = None,
    trials: int = 1,
) -> Result:
    """A simulated trial of two strategies or schedules in each subgroup, drawn for its first outcome."""
    result = simulated.trial(
        inner(model),
        first,
        second,
        patients=patients,
        outcomes=[outcomes] if isinstance(outcomes, str) else outcomes,
        subgroups=[subgroups] if isinstance(subgroups, str) else subgroups,
        alpha=alpha,
        comparisons=comparisons,
        trials=trials,
    )
    warn(result.warnings)
    chart = later("comparisons", "trial_arms", result, next(iter(result.outcomes)))
    return Result(lambda: result.table, chart, result.warnings, trial_summary(result))


def tailor(model: Model, parameter: str | None = None, values: Sequence[float] = ()) -> Result:
    """Each subgroup's best schedule from the sheet Schedule family, at each of a parameter's values."""
    result = tailoring.tailor(inner(model), parameter, values)
    warn(result.warnings)
    chart = later("comparisons", "tailored_gains", result)
    return Result(lambda: result.table, chart, result.warnings, tailored_summary(result))
