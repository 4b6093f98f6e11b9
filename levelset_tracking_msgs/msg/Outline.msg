# One closed ring of a target's outline. Vertex i is (x[i], y[i]).
# The last vertex connects to the first, which is not repeated.

float32[] x  # In pixels.
float32[] y  # In pixels.
bool hole    # True if the ring bounds a hole in the target.
