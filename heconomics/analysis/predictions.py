"""The model's value for each target."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from heconomics.analysis.quantities import Quantity, Total, quantity_of
from heconomics.engines.evaluate import evaluate
from heconomics.engines.outcomes import Outcomes
from heconomics.model.arrays import Array
from heconomics.model.batch import Batch
from heconomics.model.build import changed
from heconomics.model.model import Model
from heconomics.model.schedule_strategies import following
from heconomics.model.targets import Target
from heconomics.sheets.problems import Problems

# A numerator and a denominator.
Fraction = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Setting:
    """A scenario's model, cut down to the strategies that its targets name; and what each target measures."""

    model: Model
    quantities: Mapping[Target, Quantity]
    # The parameters that the scenario replaces, and that a batch must therefore leave alone.
    replaced: frozenset[str]

    def strategy_of(self, target: Target) -> int:
        return self.model.strategy_index(target.strategy)

    def run(self, batch: Batch, *, allow_impossible: bool = False) -> Outcomes:
        values = {key: values for key, values in batch.values.items() if key not in self.replaced}
        detail = not all(isinstance(quantity, Total) for quantity in self.quantities.values())
        return evaluate(
            self.model, replace(batch, values=values), detail=detail, allow_impossible=allow_impossible
        )

    def fraction(self, target: Target, outcomes: Outcomes) -> Fraction:
        """For one patient who begins, as [batch]; NaN in an impossible member."""
        above, below = (
            (outcomes.pooled(part) if target.subgroup is None else part[:, target.subgroup])[
                self.strategy_of(target)
            ]
            for part in self.quantities[target].fraction(outcomes)
        )
        return np.where(np.isnan(outcomes["cost"][0]), np.nan, above), below


def settings_of(model: Model, targets: Sequence[Target]) -> list[Setting]:
    by_scenario: dict[str, list[Target]] = {}
    for part in dict.fromkeys(part for target in targets for part in target.parts):
        by_scenario.setdefault(part.scenario, []).append(part)
    problems, settings = Problems(), []
    for name, own in by_scenario.items():
        changes = model.scenario(name) if name else None
        scenario, quantities = changed(model, changes) if changes else model, {}
        for target in own:
            with problems.collecting():
                quantities[target] = quantity_of(target, scenario)
        replaced = frozenset(changes.parameters if changes else ())
        settings.append(
            Setting(following(scenario, [target.strategy for target in own]), quantities, replaced)
        )
    problems.raise_errors()
    return settings


def combined(target: Target, fractions: Mapping[Target, Fraction]) -> Array:
    """A target's value in its own unit, from its parts' fractions. NaN where it concerns nobody."""
    above, below = (
        np.sum([(part.n or 1) * fractions[part][side] for part in target.parts], axis=0) for side in (0, 1)
    )
    value: Array = target.per * above / np.where(below > 0, below, np.nan)
    return value


def predict(
    settings: Sequence[Setting], targets: Sequence[Target], batch: Batch, *, allow_impossible: bool = False
) -> Array:
    """[target, batch]"""
    fractions: dict[Target, Fraction] = {}
    for setting in settings:
        outcomes = setting.run(batch, allow_impossible=allow_impossible)
        fractions |= {target: setting.fraction(target, outcomes) for target in setting.quantities}
    return np.array([combined(target, fractions) for target in targets])
