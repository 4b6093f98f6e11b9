# All targets in one camera frame. The tracker sends one message per frame, also without targets.

std_msgs/Header header  # The header of the image that these tracks were measured in.
Track[] tracks          # One entry per target, lost targets included.
