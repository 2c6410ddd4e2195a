"""Figures, one description of the report, and the writers of its forms."""
