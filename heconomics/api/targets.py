"""Validation and calibration as a user calls them."""

import os
from collections.abc import Sequence
from pathlib import Path

from heconomics.analysis import validation
from heconomics.api.model import Model, inner, warn, whole_number
from heconomics.api.results import Result, later
from heconomics.fitting import calibration
from heconomics.fitting.write_back import with_changes_written
from heconomics.report.validation_tables import calibration_summary, validation_summary


class Calibration(Result):
    """A row for each estimate, with `covariance`, `chi_square`, and the calibrated `model`."""

    def __init__(self, fit: calibration.Calibration) -> None:
        super().__init__(
            lambda: fit.table,
            lambda: later("validation", "first_outcome", validation.validate(fit.model))(),
            fit.warnings,
            calibration_summary(fit),
        )
        self.model = Model(fit.model)
        self.covariance = fit.covariance.iloc[:, 1:].set_axis(list(fit.table["parameter"]))
        self.chi_square = fit.chi_square

    def save(self, target: str | os.PathLike[str], *, force: bool = False) -> Path:
        """Write the calibrated model, with what `set` replaced, as a workbook or a CSV folder."""
        from heconomics.report.model_files import save_model

        target = Path(target).expanduser()
        save_model(inner(self.model).book, target, force=force)
        return target


def validate(model: Model, *, trials: int = validation.TRIALS) -> Result:
    """Each row of the Targets sheet beside the model. The figure is of the first row's outcome."""
    result = validation.validate(inner(model), whole_number("trials", trials, 40, 100_000))
    warn(result.warnings)
    chart = later("validation", "first_outcome", result)
    return Result(lambda: result.table, chart, result.warnings, validation_summary(result))


def calibrate(
    model: Model, parameters: Sequence[str] = (), *, starts: int = calibration.STARTS
) -> Calibration:
    """Fit parameters, by default those of the setting `calibrate`, to the targets whose role is `fitted`."""
    starts = whole_number("starts", starts, 1, 50)
    names = [parameters] if isinstance(parameters, str) else parameters
    result = calibration.calibrate(with_changes_written(inner(model)), names, starts=starts)
    warn(result.warnings)
    return Calibration(result)
