"""Surveillance: the time on a schedule, and the hand-over to the states of the ordinary model."""
