"""Parts of the player node: generated depth, and synchronisation with the trackers."""
