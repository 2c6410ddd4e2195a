"""The patient-level engine."""
