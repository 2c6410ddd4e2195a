"""Survival curves and partitioned survival, which are rewritten as ordinary formulas and moves."""
