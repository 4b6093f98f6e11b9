"""Matches a detector's boxes and masks to targets, and corrects, starts and retires targets."""
