# All targets of one camera frame, in metres.

# The stamp is the image's. The frame_id is the camera's optical frame (x right, y down, z forward),
# or the tracker's fixed_frame if that parameter is set.
std_msgs/Header header
Track3D[] tracks  # One entry per target, targets without a known position included.
