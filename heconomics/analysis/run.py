"""Every analysis of a model, as `run` does them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import TypeVar

from heconomics.analysis.acceptability import Acceptability, acceptability
from heconomics.analysis.base_case import BaseCase, base_case
from heconomics.analysis.budget import Budget, budget_impact
from heconomics.analysis.clinical import ClinicalResults, clinical_results, followed_outcomes
from heconomics.analysis.information import Information, information
from heconomics.analysis.one_way import OneWay, one_way
from heconomics.analysis.patients import Patients, patients, require_patients
from heconomics.analysis.psa import Sample, psa
from heconomics.analysis.scenarios import Scenarios, scenarios
from heconomics.analysis.sweep import Span, all_spans, span
from heconomics.analysis.threshold import Thresholds, thresholds
from heconomics.analysis.tornado import Tornado, tornado
from heconomics.analysis.two_way import TwoWay, two_way
from heconomics.analysis.validation import Validation, validation_for_report
from heconomics.analysis.verification.verify import Verification, verify
from heconomics.engines.work import working
from heconomics.model.formulas.functions import ROUNDING
from heconomics.model.model import Model
from heconomics.model.targets import has_targets
from heconomics.sheets.problems import ModelError, distinct, suggest

ANALYSES = (
    "base",
    "tornado",
    "threshold",
    "two-way",
    "multi-way",
    "scenarios",
    "budget",
    "psa",
    "validation",
    "verification",
)
_NEEDS = {
    "tornado": "it needs a parameter with a range",
    "threshold": "it needs two strategies, and a parameter with a range",
    "two-way": "it needs two parameters with ranges",
    "multi-way": 'it needs the setting "multi-way"',
    "scenarios": "it needs a Scenarios sheet",
    "budget": "it needs a Budget sheet",
    "validation": "it needs a Targets sheet",
}
Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Analyses:
    """An analysis that was not asked for, or that the model gives no occasion for, is None or empty."""

    model: Model
    base: BaseCase
    tornado: Tornado | None
    thresholds: Thresholds | None
    two_way: tuple[TwoWay, ...]
    multi_way: tuple[OneWay, ...]
    scenarios: Scenarios | None
    psa: Sample | None
    acceptability: Acceptability | None
    warnings: tuple[str, ...]
    validation: Validation | None = None
    budget: Budget | None = None
    information: Information | None = None
    verification: Verification | None = None
    patients: Patients | None = None
    clinical: ClinicalResults | None = None


def deciding_sample(analyses: Analyses) -> Sample | None:
    """The PSA, on whose means the recommendation rests; None where nothing was drawn."""
    return analyses.psa if analyses.psa and analyses.psa.parameters else None


def run(model: Model, only: Collection[str] | None = None, *, patient_output: bool = False) -> Analyses:
    """The base case is always run."""
    for name in only or ():
        if name not in ANALYSES:
            raise ModelError(f'unknown analysis "{name}". {suggest(name, ANALYSES)}')
    if patient_output:
        require_patients(model)
    followed_outcomes(model)  # A misspelt one is refused now, and not after the long analyses.
    settings, wanted, warnings = model.settings, set(only or ANALYSES), list(model.warnings)

    def step(name: str, stage: str, analyse: Callable[[], Result], *, possible: bool = True) -> Result | None:
        if name in (only or ()) and not possible:
            warnings.append(f'"{name}" was asked for, and is left out: {_NEEDS[name]}.')
        if name not in wanted or not possible:
            return None
        with working(stage=stage):
            return analyse()

    with working(stage="Base case"):
        base = base_case(model)
    with working(stage="Patients"):
        each = patients(model, base) if patient_output else None
    has_ranges, has_choice = bool(all_spans(model)), len(base.terms.strategies) > 1
    bars = step("tornado", "Tornado", lambda: tornado(model), possible=has_ranges)
    changes = step(
        "threshold",
        "Thresholds",
        lambda: thresholds(model, all_spans(model), bars.swept if bars else None),
        possible=has_ranges and has_choice,
    )
    maps = step(
        "two-way",
        "Two-way",
        lambda: [two_way(model, *pair) for pair in _pairs(model, bars, warnings)],
        possible=bool(settings.two_way) or len(all_spans(model)) > 1,
    )
    sets = step(
        "multi-way",
        "Multi-way",
        lambda: [one_way(model, spans) for spans in _spans(model, settings.multi_way, warnings)],
        possible=bool(settings.multi_way),
    )
    maps, sets = maps or [], sets or []
    others = step("scenarios", "Scenarios", lambda: scenarios(model), possible=bool(model.scenarios))
    budget = step(
        "budget",
        "Budget",
        lambda: budget_impact(model, with_psa="psa" in wanted),
        possible=bool(model.budget),
    )
    sample = step("psa", "PSA", lambda: psa(model))
    compared = step(
        "validation",
        "Validation",
        lambda: validation_for_report(model, warnings),
        possible=has_targets(model),
    )
    checks = step("verification", "Verification", lambda: verify(base, sample))
    if sample and not sample.parameters:
        warnings.append("Parameters: none has a distribution, so the PSA shows no parameter uncertainty.")
    research = information(sample) if sample and sample.parameters and has_choice else None
    for result in (checks, base, bars, changes, *maps, *sets, others, budget, sample, research, compared):
        warnings += result.warnings if result else ()
    curves = acceptability(sample) if sample else None
    return Analyses(
        model,
        base,
        bars,
        changes,
        tuple(maps),
        tuple(sets),
        others,
        sample,
        curves,
        distinct(warnings),
        compared,
        budget=budget,
        information=research,
        verification=checks,
        patients=each,
        clinical=clinical_results(base, bars, sets) if model.structure.programme else None,
    )


def _spans(model: Model, rows: tuple[tuple[str, ...], ...], warnings: list[str]) -> list[list[Span]]:
    """The spans of each row of a setting. A replaced value may have left a parameter without a range."""
    movable = {each.parameter.key for each in all_spans(model)}
    found = []
    for names in rows:
        if fixed := [name for name in names if model.parameter(name).key not in movable]:
            warnings.append(
                f"Settings: {', '.join(names)} are not varied together, as {fixed[0]} has no range."
            )
        else:
            found.append([span(model, name) for name in names])
    return found


def _pairs(model: Model, bars: Tornado | None, warnings: list[str]) -> list[list[Span]]:
    """The pairs that the model names, or else the two widest bars of the tornado that can move apart."""
    if model.settings.two_way:
        return _spans(model, model.settings.two_way, warnings)
    first, *others = (span(model, name) for name in (bars or tornado(model)).bars()["parameter"])
    return [[first, other] for other in others if _can_differ(model, first, other)][:1]


def _can_differ(model: Model, *pair: Span) -> bool:
    """Not if they are the only shares of a whole, or one is worked out from the other."""
    first, second = (each.parameter for each in pair)
    needs, shares = model.definitions.needs, (first.value or 0) + (second.value or 0)
    is_whole = first.group and first.group == second.group and shares > 1 - ROUNDING
    return not (is_whole or first.key in needs[second.key] or second.key in needs[first.key])
