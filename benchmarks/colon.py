"""The colon study: a whole run and its validation, the error of the weekly step, and its calibration."""

import tempfile
import warnings

from measure import command, report

import heconomics as he

OUTCOMES = ["diagnosed", "diagnosed_to_curative_surgery", "survival_after_diagnosis_5"]


def headline(model):
    return 100 * he.base_case(model).clinical().loc[0, OUTCOMES].astype(float)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_seconds, run_memory = command("run", "colon", "-o", f"{folder}/run")
        validate_seconds, _ = command("validate", "colon", "-o", f"{folder}/validation")

    warnings.simplefilter("ignore", he.ModelWarning)
    colon = he.load("colon")
    by_step = (headline(colon) - headline(colon.set(surveillance_step="1 day"))).abs().max()
    fit = he.calibrate(colon, starts=1).table
    moved = ((fit["estimate"] - fit["start"]) / fit["se"]).abs().max()
    report(
        [
            ("run colon, seconds", run_seconds, 60),
            ("run colon, MB", run_memory, None),
            ("validate colon, seconds", validate_seconds, 30),
            ("a week against a day, largest difference in points", by_step, 0.05),
            ("calibrating again moves a value by, in standard errors", moved, 0.01),
        ]
    )
