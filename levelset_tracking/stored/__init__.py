"""Stored targets: what is saved of a target, and how a loaded target is found again."""
