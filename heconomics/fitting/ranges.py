"""The parameters to be fitted, and the values that each can take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from heconomics.fitting.write_back import Estimate
from heconomics.model.batch import movable
from heconomics.model.distributions import Beta, Gamma, LogNormal, Normal, Triangular, Uniform
from heconomics.model.model import Model
from heconomics.model.parameters import Parameter
from heconomics.sheets.problems import Problems


@dataclass(frozen=True)
class Free:
    parameter: Parameter
    start: float
    lowest: float
    highest: float

    @property
    def likely(self) -> tuple[float, float]:
        """Where to look for other starting points."""
        low, high = self.parameter.one_way_range or (self.lowest, self.highest)
        return max(low, self.lowest), min(high, self.highest)

    def estimate(self, value: float) -> Estimate:
        """With a distribution that stays in the range."""
        if math.isfinite(self.highest):
            return Estimate(self.parameter.name, value, "beta", bounds=(self.lowest, self.highest))
        return Estimate(self.parameter.name, value, "gamma" if self.lowest == 0 else "normal")


def free_parameters(model: Model, names: Sequence[str], where: object) -> list[Free]:
    problems, found = Problems(), {}
    for name in names:
        with problems.collecting():
            parameter = movable(model, model.parameter(name, where).name)
            found[parameter.key] = _free(parameter, model)
    problems.raise_errors()
    return list(found.values())


def _free(parameter: Parameter, model: Model) -> Free:
    if parameter.group:
        raise parameter.cell.error(
            f"{parameter.name} is a share of a group, and cannot be fitted alone. Clear the group's cells, "
            "and make one of its members 1 less the others."
        )
    if len(model.definitions.needs[parameter.key]) > 1:
        raise parameter.value_cell.error(
            f"{parameter.name} is worked out from other parameters. Fit those, or enter a number here."
        )
    match parameter.distribution:
        case Beta(low=lowest, high=highest) | Uniform(lowest, highest) | Triangular(lowest, _, highest):
            pass
        case Gamma() | LogNormal():
            lowest, highest = 0, math.inf
        case Normal():
            lowest, highest = -math.inf, math.inf
        case _:
            lowest, highest = parameter.interval or (0, 0)
    if lowest == highest:
        raise parameter.cell.error(
            f"the values that {parameter.name} can take are not known. Give it a low and a high to search "
            "between, or a distribution."
        )
    return Free(parameter, min(max(parameter.value or 0.0, lowest), highest), lowest, highest)
