"""Object detectors, whose boxes start and correct targets through `Tracker.associate`."""

from .base import DetectedObjects, Detector
from .loading import MOTION, load_detector

__all__ = ['MOTION', 'DetectedObjects', 'Detector', 'load_detector']
