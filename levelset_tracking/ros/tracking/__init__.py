"""The steps that a frame goes through in the tracker node."""
