"""Thresholds: the values of a parameter at which the preferred strategy changes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from heconomics.analysis.effort import is_noisy
from heconomics.analysis.sweep import Span, Sweep, sweep
from heconomics.analysis.terms import Terms, is_best, preferred
from heconomics.model.arrays import Indices
from heconomics.model.batch import moving
from heconomics.model.model import Model


class Search(NamedTuple):
    # The points of the first look. Two thresholds between neighbouring points would cancel and be missed.
    points: int
    # Each round cuts a bracket into so many parts.
    cuts: int
    rounds: int


def search_of(model: Model) -> Search:
    """A bracket is narrowed to a part in 4e9; in a simulation, whose noise is far more, to a part in 216."""
    return Search(21, 6, 3) if is_noisy(model) else Search(101, 16, 8)


@dataclass(frozen=True, eq=False)
class Thresholds:
    terms: Terms
    spans: tuple[Span, ...]
    # A row for each threshold, and none where the choice never changes.
    table: pd.DataFrame
    first_look: Sweep

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.first_look.warnings(self.spans)

    def passed(self) -> list[tuple[Span, str]]:
        """Each range that leaves out its value and has another choice at its near end; and that choice."""
        usual, found = is_best(self.first_look.base("nmb")), []
        for each, line in zip(self.spans, preferred(self.first_look.values("nmb")), strict=True):
            value = each.parameter.value or 0
            nearest = line[0 if value < each.low else -1]
            if not each.low <= value <= each.high and nearest >= 0 and not usual[nearest]:
                found.append((each, self.terms.strategies[nearest]))
        return found


@dataclass(frozen=True)
class _Bracket:
    whole: Span
    part: Span
    below: int
    above: int


def thresholds(model: Model, spans: Sequence[Span], first_look: Sweep | None = None) -> Thresholds:
    """`first_look` is an even sweep of the same spans that has been run already."""
    points, cuts, rounds = search_of(model)
    first_look = first_look or _sweep(model, spans, points)
    choices = preferred(first_look.values("nmb"))
    brackets = [
        _Bracket(whole, _part(whole, len(line), n), line[n], line[n + 1])
        for whole, line in zip(spans, choices, strict=True)
        for n in _changes(line)
    ]
    for _ in range(rounds if brackets else 0):
        choices = preferred(_sweep(model, [bracket.part for bracket in brackets], cuts + 1).values("nmb"))
        brackets = [new for old, line in zip(brackets, choices, strict=True) for new in _narrowed(old, line)]
    names, rows = first_look.terms.strategies, []
    for bracket in brackets:
        whole, value = bracket.whole, (bracket.part.low + bracket.part.high) / 2
        value = value if abs(value) > 1e-9 * (whole.high - whole.low) else 0.0
        # Strategies that merely tie at an end of the range do not change places inside it.
        if min(value - whole.low, whole.high - value) > 1e-7 * (whole.high - whole.low):
            parameter, ends = whole.parameter, (whole.low, whole.high)
            sides = names[bracket.below], names[bracket.above]
            rows.append([parameter.name, parameter.label, parameter.value, *ends, value, *sides])
    columns = [
        "parameter",
        "label",
        "value",
        "low",
        "high",
        "threshold",
        "preferred_below",
        "preferred_above",
    ]
    return Thresholds(first_look.terms, tuple(spans), pd.DataFrame(rows, columns=columns), first_look)


def _sweep(model: Model, spans: Sequence[Span], points: int) -> Sweep:
    return sweep(model, [moving(model, {each.parameter.key: each.grid(points)}) for each in spans])


def _changes(choices: Indices) -> list[int]:
    """The points after which the choice changes, between two that are possible."""
    before, after = choices[:-1], choices[1:]
    return [int(n) for n in np.flatnonzero((before != after) & (before >= 0) & (after >= 0))]


def _part(whole: Span, points: int, n: int) -> Span:
    return Span(whole.parameter, *whole.grid(points)[n : n + 2])


def _narrowed(bracket: _Bracket, choices: Indices) -> list[_Bracket]:
    """Only the first change to each strategy is followed: rounding can make the choice flicker."""
    found, seen = [], {bracket.below}
    for n in _changes(choices):
        if choices[n + 1] not in seen:
            seen.add(choices[n + 1])
            found.append(_Bracket(bracket.whole, _part(bracket.part, len(choices), n), *choices[n : n + 2]))
    return found or [bracket]
