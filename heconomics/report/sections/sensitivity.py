"""The deterministic sensitivity analyses and the scenarios."""

from collections.abc import Iterator

import pandas as pd

from heconomics.analysis.run import Analyses
from heconomics.analysis.tornado import Tornado
from heconomics.report import wording
from heconomics.report.document import Block, Columns, Kind, Paragraph, Picture, numbered, table_of
from heconomics.report.figure_words import tornado_words
from heconomics.report.figures.scenarios import scenario_dots
from heconomics.report.figures.sweeps import one_way_lines, two_way_map
from heconomics.report.figures.tornado import BARS, tornado_diagram
from heconomics.report.ranking_tables import STRATEGY, ranked
from heconomics.report.threshold_words import threshold_summary

_RANGE: Columns = {
    "label": ("Parameter", "text"),
    "value": ("Value", "number"),
    "low": ("Low", "number"),
    "high": ("High", "number"),
}


def sensitivity_section(analyses: Analyses) -> Iterator[Block]:
    if analyses.tornado:
        yield from _tornado(analyses.tornado)
    if found := analyses.thresholds:
        columns: Columns = {
            "threshold": ("Threshold", "number"),
            "preferred_below": ("Preferred below it", "text"),
            "preferred_above": ("Preferred above it", "text"),
        }
        if found.table.empty:
            yield Paragraph(threshold_summary(found))
        else:
            caption = "Values at which the preferred strategy changes."
            yield table_of("Thresholds", caption, found.table, _RANGE | columns)
    for n, result in enumerate(analyses.two_way):
        labels = f'"{result.first.parameter.label}" and "{result.second.parameter.label}"'
        shown = "The preferred strategy" if len(result.terms.strategies) > 1 else "Net monetary benefit"
        caption = f"{shown} as {labels} vary, at {wording.threshold(result.terms)}."
        yield Picture(numbered("two_way", n), caption, two_way_map(result))
    for n, lines in enumerate(analyses.multi_way):
        labels = wording.listed([f'"{each.parameter.label}"' for each in lines.spans])
        yield Picture(numbered("multi_way", n), f"Moving {labels} together.", one_way_lines(lines))


def _tornado(result: Tornado) -> Iterator[Block]:
    count, measure = len(result.spans), result.measure
    shown = f"The {BARS} parameters that matter most, of {count}" if count > BARS else "The parameters"
    caption = (
        f"{shown}, each moved alone across its range, at {wording.threshold(result.terms)}. A bar's ends are "
        "labelled with the parameter's values."
    )
    if len(result.terms.strategies) > 2:
        caption += " Only two strategies are compared: the choice can pass to a third before a bar reaches 0."
    yield Picture("tornado", caption, tornado_diagram(result), tornado_words(result))
    label = wording.measure_label(measure, result.terms)
    kind: Kind = "money" if wording.is_money(measure) else "effect"
    ends: Columns = {f"{measure}_{end}": (f"{label} at {end}", kind) for end in ("low", "high")}
    ends |= {"least": ("Least", kind), "most": ("Most", kind)}
    yield table_of("Tornado", "Every one-way range.", result.table, STRATEGY | _RANGE | ends, is_data=True)


def scenarios_section(analyses: Analyses) -> Iterator[Block]:
    if not (result := analyses.scenarios):
        return
    usual, *others = tables = result.tables()
    if idle := [f'"{own["scenario"].iloc[0]}"' for own in others if _results(own) == _results(usual)]:
        yield Paragraph(
            f"The results of {wording.listed(idle)} are the base case's. A scenario is worked out at its "
            "parameters' values, so a change to their uncertainty alone does not show here."
        )
    against = ", against its comparator" * (len(result.terms.strategies) > 1)
    yield Picture("scenarios", f"Net monetary benefit in each scenario{against}.", scenario_dots(result))
    own: Columns = {"comparator": ("Comparator", "text"), "wtp": ("Willingness to pay", "money")}
    by: Columns = {"scenario": ("Scenario", "text")}
    by |= {name: column for name, column in own.items() if result.table[name].nunique() > 1}
    caption = "Each scenario's results, with every other input at its base value."
    yield ranked("Scenarios", caption, tables, result.terms, by)


def _results(table: pd.DataFrame) -> list[list[float]]:
    rows: list[list[float]] = table[["cost", "qalys", "nmb", "inmb"]].to_numpy().tolist()
    return rows
