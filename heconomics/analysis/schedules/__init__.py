"""Choosing when to test."""
