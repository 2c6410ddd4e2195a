"""Batches to answers. No analysis knows which engine ran."""
