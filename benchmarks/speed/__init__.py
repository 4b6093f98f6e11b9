"""Benchmarks of time and memory, without ROS."""
