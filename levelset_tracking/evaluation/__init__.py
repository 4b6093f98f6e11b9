"""Metrics and reports that score a tracker against ground truth."""
