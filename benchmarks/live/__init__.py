"""Benchmarks of running nodes, over DDS."""
