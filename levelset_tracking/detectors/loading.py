"""Creates a detector from its name."""

import os

from ..errors import InputError, error_line
from ..model_names import model_location
from .base import ObjectDetector
from .motion import MotionDetector

MOTION = 'motion'
DEFAULT_MODEL = 'facebook/detr-resnet-50'
INTERVAL = 0.5  # Default seconds between two answers.


def load_detector(
    name: str, interval: float = INTERVAL, threads: int | None = None
) -> ObjectDetector:
    """Create a detector. Use one detector for each camera or recording.

    Args:
        name: `motion` for the motion detector, which needs no weights. Any other name is an
            object detection model of `transformers`, as a Hugging Face name or a folder.
        interval: Seconds between two answers, in the frames' time. 0 answers on every frame.
        threads: The CPU threads that PyTorch may use in this process. None keeps its setting.

    Returns:
        The detector, with its model loaded.

    Raises:
        InputError: The model cannot be loaded, or the extra `detector` is not installed.
    """
    name = os.fspath(name)
    if name == MOTION:
        return MotionDetector(interval)
    location = model_location('detector', name)
    try:
        from .model import ModelDetector

        return ModelDetector(location, interval, threads)
    except ImportError as error:
        raise InputError(
            f'the detector {name} needs the extra detector ({error_line(error)}): see '
            f'docs/install.md#optional-models, or use the detector {MOTION}, which needs no model'
        ) from error
    except Exception as error:  # Libraries raise many kinds of error for an unavailable model.
        raise InputError(f'cannot load the detector {name}: {error_line(error)}') from error
