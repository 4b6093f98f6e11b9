"""Frames, windows on frames, colour spaces, and the correction of changes in lighting."""
