# One target in metres, in the coordinate frame that the array's header names.

uint8 TRACKING=0  # The target is visible in the image.
uint8 OCCLUDED=1  # The target is hidden, and its position is predicted.
uint8 LOST=2      # The tracker is searching for the target.

uint32 id           # The id of the same target in TrackArray.
uint8 status        # TRACKING, OCCLUDED or LOST.
string class_name   # The detector's class, such as "person". Empty if no detector started the target.
float64 confidence  # From 0 to 1, without unit. The same value as in TrackArray.

bool located   # False if the position is unknown. Position, velocity, covariance and size are then NaN.
bool measured  # True if the range was measured in this frame, false if it is predicted.
float64 age    # Time since the range was last measured, in seconds. NaN if unknown.

geometry_msgs/Point position    # Centre of the surface that faces the camera, in metres.
geometry_msgs/Vector3 velocity  # In metres per second.
float64[9] covariance           # Covariance of the position, 3 x 3, row by row, in square metres.
geometry_msgs/Vector3 size      # Extent of the visible surface along the camera's optical axes, in metres.

# The rings of the outline at the depth of the position, in the same order as in TrackArray.
Outline3D[] outlines
