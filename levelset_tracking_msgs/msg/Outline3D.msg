# One closed ring of a target's outline in space. Vertex i is (x[i], y[i], z[i]).
# The last vertex connects to the first, which is not repeated.

float32[] x  # In metres.
float32[] y  # In metres.
float32[] z  # In metres.
