"""The Gaussian mixture over the image position of a target, and its data association."""
