"""A microsimulation's noise, and its patients."""

from collections.abc import Iterator

from heconomics.analysis.patients import PERCENTILES, Patients
from heconomics.analysis.psa import Sample
from heconomics.analysis.run import Analyses, deciding_sample
from heconomics.model.distributions import Z_95
from heconomics.report import wording
from heconomics.report.document import Block, Columns, Kind, Paragraph, Picture, Table, measured, table_of
from heconomics.report.figures.patients import histograms, survival_curves, trace_over_cohort
from heconomics.report.ranking_tables import STRATEGY, foremost

# Strategies whose trace is drawn; all are in the tables.
_MOST_TRACES = 4


def noise_section(analyses: Analyses) -> Iterator[Block]:
    if not analyses.model.settings.is_simulated:
        return
    terms, rows = analyses.base.terms, []
    totals = ("cost", "qalys", *["life_years"] * bool(analyses.model.structure.states))
    for n, row in enumerate(analyses.base.table.to_dict("records")):
        increments = ("incremental_cost", "incremental_qalys", "inmb") if n != terms.comparator else ()
        for name in (*totals, *increments):
            mean, error = row[name], row[f"{name}_se"]
            figures = measured(name, [mean, error, mean - Z_95 * error, mean + Z_95 * error])
            rows.append((row["strategy"], wording.measure_label(name, terms), *figures))
    yield Table(
        "Standard errors",
        "The base case's means over patients, with the Monte Carlo standard error and 95% interval of each. "
        "They show the noise of the simulation, not the uncertainty of the inputs.",
        ("Strategy", "Outcome", "Mean", "Standard error", "From", "To"),
        ("text", "text", "number", "number", "number", "number"),
        tuple(rows),
    )
    if sample := deciding_sample(analyses):
        yield from _in_the_psa(sample)


def _in_the_psa(sample: Sample) -> Iterator[Block]:
    if not (noise := sample.noise):
        return
    terms = sample.terms
    measures = [
        "cost",
        "qalys",
        *(["incremental_cost", "incremental_qalys", "inmb"] * (len(terms.strategies) > 1)),
    ]
    columns: Columns = {f"{m}_noise_share": (wording.measure_label(m, terms), "percent") for m in measures}
    caption = (
        f"The share of the PSA's variance that is patient noise, with {noise.patients:,} patients a draw."
    )
    yield table_of("PSA noise", caption, sample.table, STRATEGY | columns)
    if noise.evpi:
        evpi, inflation = wording.money(noise.evpi, terms), wording.money(noise.inflation, terms)
        inflation = inflation if noise.inflation else "no"
        yield Paragraph(
            f"The EVPI of {evpi} would be {inflation} more with half as many patients, so noise "
            + ("inflates it by that much or more." if noise.inflates_evpi else "adds little to it.")
        )


def patients_section(patients: Patients | None) -> Iterator[Block]:
    if not patients:
        return
    terms, states = patients.base.terms, patients.base.model.structure.states.values()
    discounted = ", discounted" if states else ""
    figures: list[Kind] = ["number"] * (2 + len(PERCENTILES))
    rows = tuple(
        (strategy, wording.measure_label(outcome, terms), *measured(outcome, values))
        for strategy, outcome, *values in patients.spread().itertuples(index=False)
        if states or outcome != "life_years"
    )
    yield Table(
        "Between patients",
        f"The spread between patients{discounted}. Each patient's own outcomes are in tables/patients.csv.",
        ("Strategy", "Outcome", "Mean", "SD", *(f"{percent:g}%" for percent in PERCENTILES)),
        ("text", "text", *figures),
        rows,
    )
    for outcome, label in (("cost", "cost"), ("qalys", terms.effect_name)):
        caption = f"The distribution of {label} over patients{discounted}."
        yield Picture(f"patient_{outcome}", caption, histograms(patients, outcome))
    if any(state.dead for state in states):
        yield Picture(
            "patient_survival", "Kaplan-Meier curves of the simulated patients.", survival_curves(patients)
        )
    over = "" if patients.cohort is None else ", as marks, over the cohort engine's lines"
    for n in foremost(patients.base.table, terms, _MOST_TRACES) if states else ():
        name = terms.strategies[n]
        caption = f"The share of simulated patients in the most occupied states{over}: {name}."
        yield Picture(f"patient_trace_{n + 1}", caption, trace_over_cohort(patients, n))
