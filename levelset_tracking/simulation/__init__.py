"""A simulated robot with a depth camera, among walkers in a corridor that runs around a block."""
