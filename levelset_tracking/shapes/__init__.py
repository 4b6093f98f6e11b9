"""Models of a target's shape: alignment, distances, PCA and LLE on signed distance maps."""
