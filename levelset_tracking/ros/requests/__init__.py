"""Requests and detections, from their arrival to `Tracker.add` and `Tracker.associate`."""
