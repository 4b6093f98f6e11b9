"""The `levelset-tracking` command. Nothing here imports ROS."""
