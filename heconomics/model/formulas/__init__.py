"""Formulas: text parsed into a tree, which is evaluated on arrays."""
