# One target in one camera frame.
# Coordinates are pixels of the input image: x points right and y points down.
# The centre of the top left pixel is (0, 0).

uint8 TRACKING=0  # The target is visible and was measured.
uint8 OCCLUDED=1  # The target is hidden, and its position is predicted.
uint8 LOST=2      # The position is unknown, and the tracker is searching for the target.

uint32 id           # Counts from 1. An id is not reused while the tracker runs.
uint8 status        # TRACKING, OCCLUDED or LOST.
string class_name   # The detector's class, such as "person". Empty if no detector started the target.
float64 confidence  # From 0 to 1, without unit.

float64 x              # Centroid, in pixels.
float64 y              # Centroid, in pixels.
float64 vx             # Velocity of the centroid, in pixels per second.
float64 vy             # Velocity of the centroid, in pixels per second.
float64[4] covariance  # Covariance of the centroid as xx, xy, yx, yy, in square pixels.
float64 area           # Area of the target, in square pixels.

# The bounding box of the whole target, hidden parts included.
# The box is measured from pixel edges: the top left pixel fills the box (0, 0, 1, 1).
float64 left    # In pixels.
float64 top     # In pixels.
float64 width   # In pixels.
float64 height  # In pixels.

# The affine map from the target's initial frame to this frame, as a11, a12, tx, a21, a22, ty.
# The initial point (u, v) is now at (a11 u + a12 v + tx, a21 u + a22 v + ty).
float64[6] affine              # tx and ty are in pixels. The other entries have no unit.
float64[36] affine_covariance  # 6 x 6, row by row, in the order and the units of affine.
float64 affine_sigma           # Predicted RMS error of the mapped points, in pixels. Infinite if unknown.

# The rings of the outline, largest first.
# An occluded target has its predicted rings, and a lost target has none.
Outline[] outlines
