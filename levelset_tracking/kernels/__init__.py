"""General numerical routines that numba compiles, with no knowledge of tracking.

In this package, a "kernel" is a function that is compiled to machine code by `jit.kernel`.
"""
