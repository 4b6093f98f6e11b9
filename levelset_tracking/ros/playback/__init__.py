"""The parts of the player node: generated depth, and pacing by the subscribed trackers."""
