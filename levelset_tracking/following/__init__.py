"""The decisions of a robot that follows a target. This package does not import ROS."""
