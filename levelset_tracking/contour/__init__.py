"""Numerical methods for level sets.

A level set `phi` is a float32 array that represents a closed curve. The array is positive inside
the curve and negative outside, and near the curve its value is the signed distance in cells. A cell
is one element of a `Grid`, which is a scaled window on the image. Positions are (x, y), with x to
the right and y down, and the centre of the top-left pixel or cell is (0, 0).
"""
