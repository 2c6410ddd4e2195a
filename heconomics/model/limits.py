"""Sizes past which a model is refused, all well above real use."""

FORMULA_LENGTH = 8_192
FORMULA_BRACKETS = 50
FORMULA_DEPTH = 200
CYCLES = 10_000
DRAWS = 10_000_000
PATIENTS = 1_000_000_000
# Patients whose own results are kept.
PATIENTS_SHOWN = 1_000_000
