"""Batch files: one beam and one layer a row."""
