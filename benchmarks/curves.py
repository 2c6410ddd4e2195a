"""A PSA of a two-arm partitioned survival model with 500 cycles, beside the same sums in plain numpy."""

import warnings

import floor
import numpy as np
import pandas as pd
from measure import report

import heconomics as he

DRAWS, CYCLES = 10_000, 500
SHEETS = {
    "Settings": [
        ["setting", "value"],
        ["cycle length", "2 weeks"],
        ["horizon", f"{CYCLES} cycles"],
        ["discount costs", "3.5%"],
        ["discount effects", "3.5%"],
    ],
    "Parameters": [
        ["name", "value", "SD", "distribution"],
        ["pfs_shape", 1.1, 0.05, "lognormal"],
        ["pfs_scale", 14, 1, "lognormal"],
        ["os_shape", 1.2, 0.08, "lognormal"],
        ["os_scale", 38, 3, "lognormal"],
        ["hr_pfs", 0.6, 0.06, "lognormal"],
        ["hr_os", 0.75, 0.08, "lognormal"],
        ["u_free", 0.8, 0.02, "beta"],
        ["c_death", 8000, 1000, "gamma"],
    ],
    "Strategies": [
        ["strategy", "start", "a", "b"],
        ["Old", "Trial", 1, 1],
        ["New", "Trial", "hr_pfs", "hr_os"],
    ],
    "States": [
        ["state", "utility", "annual cost", "entry cost", "dead"],
        ["Free", "u_free", 12_000, "", ""],
        ["Progressed", 0.6, 18_000, "", ""],
        ["Dead", "", "", "c_death", "yes"],
    ],
    "Curves": [
        ["curve", "distribution", "time unit", "hazard ratio"],
        ["pfs", "weibull(shape=pfs_shape, scale=pfs_scale)", "months", "a"],
        ["os", "weibull(shape=os_shape, scale=os_scale)", "months", "b"],
    ],
    "Partitions": [
        ["partition", "state", "curve"],
        ["Trial", "Free", "pfs"],
        ["Trial", "Progressed", "os"],
        ["Trial", "Dead", ""],
    ],
}


def plain():
    """Four Weibull curves, capped and discounted: no checks, and no moves."""
    random, months = np.random.default_rng(1), np.arange(CYCLES + 1)[:, None] * 0.46
    discount = 1.035 ** (-months[:, 0] / 12)
    for _ in range(2):
        shape, scale, ratio = random.lognormal(0, 0.1, (3, 2, 1, DRAWS))
        free, alive = np.exp(-ratio * (months / (20 * scale)) ** shape)
        discount @ np.minimum(free, alive), discount @ alive, discount[1:] @ np.diff(alive, axis=0)


if __name__ == "__main__":
    warnings.simplefilter("ignore", he.ModelWarning)
    model = he.load({name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in SHEETS.items()})
    base, ours = floor.seconds(plain), floor.seconds(lambda: he.psa(model, draws=DRAWS).table)
    report(
        [
            ("plain numpy, seconds", base, None),
            ("partitioned survival PSA, seconds", ours, 2),
            ("partitioned survival PSA / plain numpy", ours / base, None),
        ]
    )
