"""Benchmarks of tracking accuracy on real video."""
