"""Benchmarks of positions in metres, and of a simulated robot that follows a person."""
