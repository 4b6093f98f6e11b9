"""Nodes and message conversion: the only package that imports ROS.

The public parts are the nodes' topics and parameters, and `messages.tracks_from_messages`.
"""
