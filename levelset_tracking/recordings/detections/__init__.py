"""Detections for a recording, from a file or a detector, and their way into the tracker."""
