"""Motion between two frames: the camera's shift, and dense optical flow around a target."""
