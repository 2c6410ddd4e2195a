"""The chosen columns as arrays of draws."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from heconomics.analysis.imported.headers import is_derived, label_key, read_header
from heconomics.analysis.imported.pairs import Outcome, Pair
from heconomics.analysis.imported.sources import MOST_STRATEGIES, Source
from heconomics.model.arrays import Array
from heconomics.sheets.columns import Column
from heconomics.sheets.grid import key_of
from heconomics.sheets.problems import ModelError

_LARGEST = 1e30


@dataclass(frozen=True, eq=False)
class Draws:
    strategies: tuple[str, ...]
    # [strategy, draw]
    cost: Array
    effect: Array
    # Where only increments are known, the strategy that they are against. Its outcomes are 0.
    baseline: int | None


def draws_of(pairs: Sequence[Pair], names: Sequence[str], *, are_increments: bool) -> Draws:
    (first, second), lead = pairs[0], pairs[0][0].source
    if bool(lead.strategy) != bool(second.source.strategy):
        raise ModelError(
            f"{lead.data.name}: of this and {second.source.data.name}, one has a column of strategies and "
            "the other has none. Lay them out alike."
        )
    if len(pairs) > MOST_STRATEGIES:
        raise ModelError(f"{lead.data.name}: this has more than {MOST_STRATEGIES} strategies. Keep fewer.")
    flags = {outcome.header.is_increment for pair in pairs for outcome in pair}
    if len(flags) > 1 and not are_increments:
        raise ModelError(
            f"{lead.data.name}: some of the chosen columns are increments, and some are not. Choose others, "
            "or add --increments if all are."
        )
    cost, effect = (np.vstack([_numbers(pair[side], lead) for pair in pairs]) for side in (0, 1))
    labels = lead.strategies if lead.strategy else list(map(_label, pairs))
    if len(set(map(key_of, labels))) < len(labels) and not lead.strategy:
        labels = [""] * len(labels)
    labels = [f"Strategy {t or n + 1}" if t.isdigit() or not t else t for n, t in enumerate(labels)]
    baseline = None
    if are_increments or True in flags:
        zeros = np.flatnonzero(~(cost.any(axis=1) | effect.any(axis=1)))
        baseline = int(zeros[0]) if zeros.size and len(labels) > 1 else None
        if baseline is None:
            labels, baseline = (
                ["Comparator", *(labels if labels[1:] or lead.strategy else ["Intervention"])],
                0,
            )
            cost, effect = (np.pad(values, [(1, 0), (0, 0)]) for values in (cost, effect))
    if len(labels) < 2:
        raise first.column.header.error(
            f'"{first.name}" and "{second.name}" give one strategy, with nothing to compare. If they are '
            "differences from a comparator, add --increments. If the rows hold several strategies, name "
            "their column with --strategy-column. Otherwise give --cost and --effect for each strategy."
        )
    if cost.shape[1] < 2:
        raise ModelError(
            f"{lead.data.name}: this has one draw. Give the results of every draw, not their mean."
        )
    return Draws(_named(labels, names, lead), cost, effect, baseline)


def _label(pair: Pair) -> str:
    """Of "total A" and "A", the strategy is the shorter."""
    return min(filter(None, (outcome.header.label for outcome in pair)), key=len, default="")


def _named(labels: list[str], names: Sequence[str], lead: Source) -> tuple[str, ...]:
    if names and (len(names) != len(labels) or len(set(map(key_of, names)) - {""}) < len(names)):
        raise ModelError(f"--names: give {len(labels)} different names, in place of {', '.join(labels)}.")
    if not names and len(set(map(key_of, labels))) < len(labels):
        raise ModelError(
            f"{lead.data.name}: two of the strategies ({', '.join(labels)}) have the same name. Mend the "
            "spelling, or rename them with --names."
        )
    return tuple(names or labels)


def _numbers(outcome: Outcome, lead: Source) -> Array:
    source = outcome.source
    rows = source.rows_as_in(lead)
    if source.strategy and source is not lead:
        mine, theirs = ([key_of(name) for name in each.strategies] for each in (source, lead))
        if sorted(mine) != sorted(theirs):
            raise source.strategy.header.error(
                f"these are not the strategies of {lead.data.name}. Name them alike."
            )
        rows = rows[[mine.index(key) for key in theirs]]
    # With the draws side by side in memory, the analyses are several times as fast.
    return np.ascontiguousarray(_bounded(outcome.column)[rows])


def _bounded(column: Column) -> Array:
    values = column.numbers()
    if (huge := np.flatnonzero(np.abs(values) > _LARGEST)).size:
        raise column.cell(huge[0]).error("this is too large to be a result. Check the run that made it.")
    return values


def parameters_of(source: Source, pairs: Sequence[Pair], strategies: Sequence[str]) -> dict[str, Array]:
    """The columns that vary over the draws, and are not results."""
    outcomes = [outcome for pair in pairs for outcome in pair]
    rows, parameters = source.rows_as_in(outcomes[0].source), {}
    has_results = any(outcome.source is source for outcome in outcomes)
    labels = {"", *(outcome.header.key for outcome in outcomes), *map(label_key, strategies)}
    for column in source.values:
        header = read_header(column.name)
        is_result = header.kind and not header.is_short and (header.is_increment or header.key in labels)
        if is_derived(column.name) or (
            has_results and (is_result or any(o.column is column for o in outcomes))
        ):
            continue
        name, values = column.name or f"Column {column.header.column}", _bounded(column)[rows]
        if name in parameters:
            raise column.header.error(f'there are two columns "{name}". Rename one.')
        # In a long table, what differs between the strategies of one draw is no parameter.
        if np.ptp(values[0]) > 0 and (values == values[0]).all():
            parameters[name] = values[0]
    if not parameters:
        raise ModelError(
            f"{source.data.name}: no column of this varies as a parameter does. It needs a row for each "
            "draw, and a column for each parameter."
        )
    return parameters
