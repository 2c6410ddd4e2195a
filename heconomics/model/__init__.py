"""The checked, immutable model: settings, parameters, distributions, formulas, structure."""
