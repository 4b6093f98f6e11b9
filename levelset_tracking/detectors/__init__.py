"""Object detectors, whose boxes start and correct targets through `Tracker.associate`."""

from .base import DetectedObjects, ObjectDetector
from .loading import MOTION, load_detector

__all__ = ['MOTION', 'DetectedObjects', 'ObjectDetector', 'load_detector']
