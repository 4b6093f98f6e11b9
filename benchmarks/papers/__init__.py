"""The experiments of the five papers, on generated scenes. `benchmarks/claims.py` runs them."""
