"""What `train` says and writes."""

from collections.abc import Collection
from pathlib import Path

from heconomics.fitting.training import Training
from heconomics.report import wording
from heconomics.report.data_files import records
from heconomics.report.document import Block, Columns, Paragraph, Picture, Table, table_of
from heconomics.report.short_report import save_short_report


def training_summary(result: Training) -> list[str]:
    done = wording.counted(int(result.iterations["iteration"].max()), "iteration")
    last = ", ".join(f"{m:g}" for m in result.iterations["multiplier"][-len(result.intervals) :])
    sentences = [
        f"The multipliers settled after {done}."
        if result.settled
        else f"The multipliers did not settle in {done}: the last were {last}. These risks are no fit to the "
        "data, and no copy of the model is written. Allow more iterations, or check the intervals."
    ]
    if test := result.comparison:
        verdict = "differs from" if test.p_value < 0.05 else "is not shown to differ from"
        sentences.append(
            f"The second cohort's survival {verdict} the model's: {test.observed[0]:,.0f} deaths against "
            f"{test.expected[0]:,.1f} expected (log-rank chi-square {test.chi_square:.2f}, "
            f"p = {test.p_value:.2g})."
        )
    return sentences


def training_tables(result: Training) -> list[Table]:
    speeds: Columns = {
        "until": ("Until", "text"),
        "multiplier": ("Multiplier in all", "number"),
        "observed_speed": ("Data", "number"),
        "model_speed": ("Model", "number"),
        "relative_difference": ("Difference", "percent"),
    }
    risks: Columns = {
        "parameter": ("Parameter", "text"),
        "start": ("Before", "number"),
        "trained": ("After", "number"),
    }
    return [
        table_of("Speed of death", "The share of the cohort who die a month.", result.intervals, speeds),
        table_of("Risks", "The risks before and after training.", result.risks, risks),
    ]


def save_training(result: Training, folder: Path, formats: Collection[str]) -> None:
    def sections() -> dict[str, list[Block]]:
        from heconomics.report.figures.training import training_curves

        curves = Picture("training", "Overall survival.", training_curves(result.curves))
        return {"Training": [*map(Paragraph, training_summary(result)), curves, *training_tables(result)]}

    test = result.comparison
    log_rank = test and {
        "observed": test.observed[0],
        "expected": test.expected[0],
        "chi_square": test.chi_square,
        "p_value": test.p_value,
    }
    save_short_report(
        folder,
        formats,
        title=result.title,
        terms=result.terms,
        results={
            "training": {"settled": result.settled, "risks": records(result.risks), "log_rank": log_rank}
        },
        tables={
            "risks": result.risks,
            "iterations": result.iterations,
            "intervals": result.intervals,
            "survival": result.curves,
        },
        sections=sections,
        warnings=result.warnings,
    )
