"""A model and a batch of parameter sets to outcomes."""
