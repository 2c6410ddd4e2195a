"""Patients' times from a published Kaplan-Meier figure (Guyot, Ades, Ouwens and Welton 2012)."""

from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from heconomics.analysis.kaplan_meier import KaplanMeier, kaplan_meier
from heconomics.model.arrays import Array, Mask

# A curve that is rebuilt as closely as this is as good as the digitising.
_CLOSE = 0.01
_SKEWS = (1, 2 / 3, 3 / 2, 1 / 2, 2)


@dataclass(frozen=True, eq=False)
class Figure:
    """One arm. Times rise from 0 and survival falls; the numbers at risk start at time 0."""

    time: Array
    survival: Array
    risk_time: Array
    at_risk: Array
    total_events: int | None = None


@dataclass(frozen=True, eq=False)
class Rebuilt:
    figure: Figure
    time: Array
    event: Mask

    @cached_property
    def curve(self) -> KaplanMeier:
        return kaplan_meier(self.time, self.event)

    @property
    def largest_gap(self) -> float:
        return float(np.abs(self.curve.at(self.figure.time) - self.figure.survival).max())


@dataclass(frozen=True)
class _Interval:
    """From one number at risk to the next."""

    start: float
    stop: float
    time: Array
    survival: Array
    # At its start, with the survival of the curve that has been rebuilt so far.
    at_risk: int
    level: float
    # The number who leave in it, by an event or by censoring.
    leaving: int
    # Censoring is even with 1, comes late below it, and early above it.
    skew: float = 1

    def censorings(self, count: int) -> Array:
        return self.start + (self.stop - self.start) * (np.arange(1, count + 1) / (count + 1)) ** self.skew

    def events(self, censored: int, most: int) -> tuple[list[int], float, float]:
        """With so many censored: the events at each point, survival after them, and the largest gap."""
        gone_before = np.searchsorted(self.censorings(censored), self.time).tolist()
        counts, total, level, gap = [], 0, self.level, 0.0
        for gone, target in zip(gone_before, self.survival.tolist(), strict=True):
            left = self.at_risk - gone - total
            count = max(0, min(round(left * (1 - target / level)), most - total)) if left > 0 < level else 0
            level *= 1 - count / max(left, 1)
            total, gap = total + count, max(gap, abs(level - target))
            counts.append(count)
        return counts, level, gap


def rebuild(figure: Figure) -> Rebuilt:
    """Censoring is spread evenly within each interval, and is as much as gives the next number at risk.

    With few at risk, the size of the steps may show that it came earlier or later, and it then leans that
    way. The numbers at risk are always met. After the last, censoring gives the total of events where
    that is known. Otherwise it goes on at its earlier rate, or the nearest that lets the curve be followed.
    """
    times: list[Array] = []
    events: list[Array] = []
    level, end = 1.0, max(figure.time[-1], figure.risk_time[-1])
    stops, later = [*figure.risk_time[1:], np.inf], [*figure.at_risk[1:], 0]
    for start, stop, at_risk, after in zip(figure.risk_time, stops, figure.at_risk, later, strict=True):
        inside = (figure.time >= start) & (figure.time < stop)
        # Those who outlast a curve that has ended leave with it.
        last = end if stop == np.inf else min(stop, max(figure.time[-1], start)) if not after else stop
        interval = _Interval(
            start,
            last,
            figure.time[inside],
            figure.survival[inside],
            int(at_risk),
            level,
            int(at_risk - after),
        )
        if stop == np.inf:
            rate = sum(map(len, times)) / start if start else 0
            wanted = None if figure.total_events is None else figure.total_events - sum(map(len, events))
            censored = _censored_at_last(interval, rate * (end - start), wanted)
        else:
            choices = (replace(interval, skew=skew) for skew in _SKEWS)
            interval, censored = min(((each, _censored(each)) for each in choices), key=lambda c: _misfit(*c))
        counts, level, _ = interval.events(censored, interval.leaving - censored)
        events.append(np.repeat(interval.time, counts))
        left_over = interval.leaving - censored - sum(counts)
        times += [interval.censorings(censored), np.full(left_over, min(last, stop - 1e-6 * (last - start)))]
    time = np.concatenate([*events, *times])
    event = np.arange(len(time)) < sum(map(len, events))
    order = np.argsort(time, kind="stable")
    return Rebuilt(figure, time[order], event[order])


def _censored(interval: _Interval) -> int:
    """Near the count that, with the events that the curve then needs, makes up those who leave."""

    def leaving(censored: int) -> int:
        return censored + sum(interval.events(censored, interval.at_risk)[0])

    found = max(0, bisect_right(range(interval.leaving + 1), interval.leaving, key=leaving) - 1)
    near = range(max(0, found - 2), min(found + 1, interval.leaving) + 1)
    return min(near, key=lambda c: (_misfit(interval, c), abs(c - found)))


def _misfit(interval: _Interval, censored: int) -> float:
    return max(interval.events(censored, interval.leaving - censored)[2], _CLOSE)


def _censored_at_last(interval: _Interval, guess: float, events: int | None) -> int:
    def badness(censored: int) -> tuple[float, ...]:
        counts, _, gap = interval.events(censored, interval.leaving - censored)
        return 0 if events is None else abs(sum(counts) - events), max(gap, _CLOSE), abs(censored - guess)

    low, high = 0, interval.leaving
    while True:
        step = max(1, (high - low) // 100)
        best = min({*range(low, high + 1, step), min(max(round(guess), low), high)}, key=badness)
        if step == 1:
            return best
        low, high = max(low, best - step), min(high, best + step)
