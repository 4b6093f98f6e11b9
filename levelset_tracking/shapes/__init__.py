"""Shape knowledge: alignment, distances, PCA and LLE on signed distance maps."""
