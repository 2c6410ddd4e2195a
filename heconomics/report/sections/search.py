"""The best schedules."""

from collections.abc import Iterator

from heconomics.analysis.schedules.optimise import Optimised
from heconomics.engines.surveillance.chances import programme_of
from heconomics.report import wording
from heconomics.report.document import Block, Paragraph, Picture, numbered
from heconomics.report.figures.chart import Chart
from heconomics.report.figures.schedules import Strip, latency_against_false_positives, schedule_strips
from heconomics.report.search_tables import search_summary, search_tables
from heconomics.sheets.grid import key_of

_MOST_SUBGROUPS = 8


def search_section(result: Optimised) -> Iterator[Block]:
    lead, *rest = search_summary(result)
    yield Paragraph(lead, is_lead=True)
    yield from map(Paragraph, rest)
    best, *others = search_tables(result)
    yield best
    subgroups = list(result.usual["subgroup"])
    if len(subgroups) <= _MOST_SUBGROUPS:
        caption = "Latency against false positives. Along a line, each point has one more test."
        yield Picture("latency_against_false_positives", caption, trade_off(result))
        for n, subgroup in enumerate(subgroups):
            caption = f"The schedules{f' for {subgroup}' * (len(subgroups) > 1)}. Darker is a longer latency."
            yield Picture(numbered("schedules", n), caption, _strips(result, n))
    yield from others


def trade_off(result: Optimised) -> Chart:
    return latency_against_false_positives(
        result.table, result.usual, result.terms.strategies[result.search.usual]
    )


def _strips(result: Optimised, n: int) -> Chart:
    programme, subgroup = programme_of(result.model), result.usual["subgroup"][n]
    rows = result.table[result.table["subgroup"] == subgroup]
    strips = [
        Strip(wording.counted(tests, "chosen test"), result.visits[subgroup, tests], latency)
        for tests, latency in zip(rows["tests"], rows["latency"], strict=True)
    ]
    usual = result.model.structure.strategies[result.search.usual]
    if schedule := programme.schedules.get(usual.start):
        visits = [own for own in schedule.visits if own.subgroup in ("", key_of(subgroup))]
        strips.append(Strip(usual.name, visits, result.usual["latency"][n]))
    return schedule_strips(strips, programme)
