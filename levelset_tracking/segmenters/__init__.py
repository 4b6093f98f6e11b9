"""Promptable segmenters, which segment one object in one frame: SAM 2, or any function."""
