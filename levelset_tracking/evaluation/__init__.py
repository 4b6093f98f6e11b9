"""Measures and reports that score trackers against ground truth, or against each other."""
