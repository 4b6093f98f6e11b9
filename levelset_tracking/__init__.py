"""Follow the outline of moving, deforming objects in a camera stream."""
