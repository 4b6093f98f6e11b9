"""The steps that the tracker node runs for each frame, from an image to published tracks."""
