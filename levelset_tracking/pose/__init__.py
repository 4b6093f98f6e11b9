"""The affine pose of a target, with its covariance.

The pose has two measurements. `texture` aligns the frame with keyframes, which is exact on a rigid,
textured object. `registration` lays the first outline on the present one, which is all that a
plain or deforming object offers. `belief` fuses both by their information.
"""
