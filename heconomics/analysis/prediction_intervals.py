"""What a study of a target's size could have found by chance, were the model right."""

from collections.abc import Mapping

import numpy as np

from heconomics.analysis.predictions import Fraction, Setting
from heconomics.analysis.quantities import Share
from heconomics.model.sampling import stream
from heconomics.model.targets import Target


def simulated(setting: Setting, expected: Mapping[Target, Fraction], trials: int) -> dict[Target, Fraction]:
    """Fractions as [trial], for those of the setting's targets that have a size and can be simulated."""
    found = {}
    for target, quantity in setting.quantities.items():
        if target.n and isinstance(quantity, Share):
            found[target] = _counted(target, target.n, expected[target], trials, setting.model.settings.seed)
    return found


def _counted(target: Target, n: int, expected: Fraction, trials: int, seed: int) -> Fraction:
    """Patients are independent, so the numbers in the states at one time are multinomial."""
    rng, (above, below) = stream(seed, f"target {target.record['target'].key}"), expected
    among = rng.binomial(n, np.clip(below[0], 0, 1), trials)
    inside = rng.binomial(among, np.clip(above[0] / below[0], 0, 1) if below[0] > 0 else 0)
    return inside / n, among / n
