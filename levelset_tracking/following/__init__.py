"""The decisions of a robot that follows a target. This package does not import ROS.

`pilot.Pilot` turns each frame into a velocity command. The pilot asks `pursuit` how to move, and
asks `conditions` whether the robot may move.
"""
