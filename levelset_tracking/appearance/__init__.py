"""The appearance of a target as a whole, and its likelihood at each position and size."""
