"""Frames, masks and configs in; results out."""
