"""A microsimulation's effort and noise, in words and for other programs."""

from typing import Any

import pandas as pd

from heconomics.analysis.effort import for_points, is_noisy
from heconomics.analysis.patient_noise import patients_run
from heconomics.analysis.run import Analyses, deciding_sample
from heconomics.model.traits import Drawn
from heconomics.report import wording


def effort_of(analyses: Analyses) -> dict[str, Any]:
    """The patients that each analysis ran. One that was not run has no key."""
    found: dict[str, Any] = {"patients": patients_run(analyses.model)}
    swept = analyses.tornado or analyses.thresholds or analyses.two_way or analyses.multi_way
    if swept and is_noisy(analyses.model):
        found["patients_per_point"] = patients_run(for_points(analyses.model))
    if noise := analyses.psa and analyses.psa.noise:
        found |= {"patients_per_draw": noise.patients, "evpi_inflation": noise.inflation}
    return found


def effort_sentences(analyses: Analyses) -> list[str]:
    """For the methods."""
    model, effort = analyses.model, effort_of(analyses)
    sentences = [
        f"The base case simulates {effort['patients']:,} patients. Every strategy sees the same patients "
        "and the same random numbers, so the noise that they share drops out of an increment."
    ]
    if model.structure.programme:
        sentences.append(
            "Only their time on a schedule is simulated, and the clinical outcomes carry that noise. Those "
            "who leave it have the cohort's expected costs and effects."
        )
    for subgroup in model.structure.subgroups:
        drawn = [
            f"{model.definitions.spelling[key]} from {trait.cell.text}"
            for key, trait in subgroup.traits.items()
            if isinstance(trait, Drawn)
        ]
        if drawn:
            who = f' in "{subgroup.name}"' if len(model.structure.subgroups) > 1 else ""
            sentences.append(f"Each patient{who} draws {wording.listed(drawn)}.")
        if subgroup.listed:
            times = effort["patients"] // len(subgroup.listed)
            sentences.append(f"Each of the {len(subgroup.listed):,} listed patients is run {times:,} times.")
    if (each := effort.get("patients_per_point")) == effort["patients"]:
        sentences.append("Every point of the sensitivity analyses sees them too, on a coarse grid.")
    elif each:
        sentences.append(
            f"Every point of the sensitivity analyses, on a coarse grid, sees the same {each:,} patients, "
            'and the change that they show is added to the base case (the setting "patients per point").'
        )
    if (each := effort.get("patients_per_draw")) and deciding_sample(analyses):
        sentences.append(f'Each draw of the PSA has {each:,} patients of its own ("patients per draw").')
    if not is_noisy(model):
        sentences.append("The sensitivity analyses and the PSA are worked out exactly, with no such noise.")
    return sentences


def noise_sentences(analyses: Analyses) -> list[str]:
    """For page one. There are none where the results are exact."""
    table, terms = analyses.base.table, analyses.base.terms
    if not analyses.model.settings.is_simulated:
        return []
    row = table.iloc[terms.leading_alternative(table["nmb"].to_numpy())]
    prefix, whose = ("incremental_", "increments") if len(table) > 1 else ("", "means")
    sentences = [
        f"With {patients_run(analyses.model):,} simulated patients, the base case's {whose} for "
        f"{row['strategy']} have standard errors of {wording.money(row[f'{prefix}cost_se'], terms)} and "
        f"{wording.effect(row[f'{prefix}qalys_se'])} {terms.effect_name}."
    ]
    if analyses.base.noise_warnings:
        sentences.append(
            "A difference is within that noise: the warnings say how many patients would settle it."
        )
    if (sample := deciding_sample(analyses)) and (noise := sample.noise) and noise.inflates_evpi:
        amount = wording.money(noise.inflation, terms)
        sentences.append(f"Patient noise inflates the worth of removing uncertainty, by {amount} or more.")
    return sentences


def patient_tables(analyses: Analyses) -> dict[str, pd.DataFrame]:
    if not (patients := analyses.patients):
        return {}
    tables = {"patients": patients.table, "patient_spread": patients.spread()}
    if analyses.model.structure.states:
        tables |= {
            "patient_histories": patients.histories(),
            "patient_survival": patients.survival(),
            "patient_trace": patients.trace(),
        }
    return tables
