"""A cohort's overall survival, from its patients' times or from its numbers at risk."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from heconomics.analysis.kaplan_meier import KaplanMeier, LogRank, kaplan_meier
from heconomics.model.arrays import Array
from heconomics.model.literals import YEARS_IN
from heconomics.sheets.columns import Column
from heconomics.sheets.data import Data

# Years to the share alive.
Survival = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Patients:
    name: str
    years: Array
    died: Array
    curve: KaplanMeier

    def at(self, years: Array) -> Array:
        return self.curve.at(years)

    def deaths(self, model: Survival, until: float) -> tuple[float, float, float]:
        """Observed, expected, and their variance: each patient expects the model's cumulative hazard."""
        alive = model(np.minimum(self.years, until))
        expected = float(-np.log(np.maximum(alive, 1e-300)).sum())
        return float(self.died[self.years <= until + 1e-9].sum()), expected, expected


@dataclass(frozen=True, eq=False)
class AtRisk:
    """Everybody who leaves the count is taken to have died."""

    name: str
    years: Array
    number: Array

    def at(self, years: Array) -> Array:
        return np.asarray(np.interp(years, self.years, self.number) / self.number[0])

    def deaths(self, model: Survival, until: float) -> tuple[float, float, float]:
        """Observed, expected, and their variance: binomial between each count and the next."""
        kept = self.years <= until + 1e-9
        number, alive = self.number[kept], model(self.years[kept])
        risk = 1 - alive[1:] / np.maximum(alive[:-1], 1e-300)
        return (
            float(number[0] - number[-1]),
            float(number[:-1] @ risk),
            float(number[:-1] @ (risk * (1 - risk))),
        )


Observed = Patients | AtRisk


def log_rank_against(observed: Observed, model: Survival, until: float) -> LogRank:
    """The one-sample log-rank test: the usual one, against a simulated cohort of unlimited size."""
    from scipy.special import chdtrc

    deaths, expected, variance = observed.deaths(model, until)
    chi_square = (deaths - expected) ** 2 / max(variance, 1e-12)
    return LogRank(chi_square, 1, float(chdtrc(1, chi_square)), np.array([deaths]), np.array([expected]))


def read_observed(data: Data, unit: str | None = None) -> Observed:
    """`unit` is that of the times, where their header does not give it."""
    column = data.column("time", "months", "month", "years", "year", "weeks", "days", "t")
    years = column.numbers() * YEARS_IN[_unit(column, unit)]
    _refuse(column, years < 0, "a time cannot be negative. Count from the start of follow-up.")
    events = data.find("event", "status", "died", "dead", "death")
    counts = data.find("at risk", "number at risk", "n at risk", "n risk", "nrisk")
    if counts is not None:
        number = counts.numbers()
        if years[0] != 0 or number[0] <= 0:
            raise column.cell(0).error("the first row must be time 0, with everybody at risk. Add it.")
        _refuse(column, np.diff(years, prepend=-1) <= 0, "the times must rise. Give one cohort, in order.")
        rises = np.diff(number, prepend=number[0]) > 0
        _refuse(counts, rises | (number < 0), "the number at risk can only fall, and not below 0. Check it.")
        return AtRisk(data.name, years, number)
    if events is None:
        raise column.header.error(
            'there is no column "event" (1 for a death, 0 if censored), nor "at risk". Add one beside this.'
        )
    died = events.numbers()
    _refuse(events, ~np.isin(died, (0, 1)), "this must be 1 for a death, or 0 if censored. Recode it.")
    return Patients(data.name, years, died, kaplan_meier(years, died))


def _unit(column: Column, given: str | None) -> str:
    match = re.search(rf"\b({'|'.join(YEARS_IN)})s?\b", column.key)
    if match and given and given.removesuffix("s") != match[1]:
        raise column.header.error(f"this header says {match[1]}s, and --unit says {given}. Mend one of them.")
    if match:
        return match[1]
    if given is None:
        raise column.header.error('the unit of time is not given. Write "time (months)" here, or add --unit.')
    return given.removesuffix("s")


def _refuse(column: Column, wrong: np.typing.NDArray[np.bool_], message: str) -> None:
    if wrong.any():
        raise column.cell(int(wrong.argmax())).error(message)
