"""Metrics, generated scenes with exact truth, and reports."""
