"""The inputs that start or correct targets: user requests, detections, masks and stored files."""
