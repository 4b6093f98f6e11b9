"""The first outline of a target, from a mask, a polygon, a box or a click."""
