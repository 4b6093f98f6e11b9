"""The parameters of the detector node."""

from ...detectors.loading import DEFAULT_MODEL, INTERVAL
from ...settings import Spec
from .specs import TRACKER_OPTIONS

DETECTOR_OPTIONS = {
    'model': Spec(DEFAULT_MODEL, 'A detection model: a Hugging Face name, a folder, or `motion`.'),
    'interval': Spec(INTERVAL, 'Seconds between two answers; 0 answers whenever free.', (0, 3600)),
    'threads': Spec(1, 'CPU threads of the model. Leave a core for the tracker.', (1, 256)),
    'image_transport': TRACKER_OPTIONS['image_transport'],
}
