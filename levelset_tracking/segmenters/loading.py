"""Loads the function that the setting `segmenter` names, and checks its answers and failures."""

import importlib
import os
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from ..errors import InputError, error_line
from ..model_names import model_location

# A function from a BGR frame and `box=(x, y, width, height)` or `point=(x, y)` to a mask.
Cut = Callable[..., np.ndarray]

_FUNCTION = re.compile(r'([A-Za-z_][\w.]*):([A-Za-z_]\w*)')


class SegmenterError(InputError):
    """The error for a segmenter that could not be loaded, or gave no answer."""


class CheckedSegmenter:
    """A segmenter that returns a boolean mask or raises SegmenterError. It pickles as its name."""

    def __init__(self, name: str, function: Cut) -> None:
        """Wrap the `function` that was loaded for the setting `name`."""
        self._name, self._function = name, function

    def __reduce__(self) -> tuple[Any, ...]:
        return load_segmenter, (self._name,)

    def __call__(self, frame: np.ndarray, **prompt: Any) -> np.ndarray:
        """Segment one object.

        Args:
            frame: An 8-bit BGR or grey image.
            prompt: Either `box=(x, y, width, height)` or `point=(x, y)`, in pixels.

        Returns:
            A boolean mask (H, W), which may be empty.
        """
        bgr = frame if frame.ndim == 3 else cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
        try:
            mask = np.asarray(self._function(bgr, **prompt))
        except Exception as error:
            raise SegmenterError(
                f'the segmenter {self._name} failed: {error_line(error)}'
            ) from error
        if mask.shape != frame.shape[:2] or mask.dtype.kind not in 'biuf':
            raise SegmenterError(
                f'the segmenter {self._name} gave {mask.dtype} of shape {mask.shape}, '
                f'not a mask of shape {frame.shape[:2]}'
            )
        return np.ascontiguousarray(mask > (0.5 if mask.dtype.kind == 'f' else 0))


@lru_cache(maxsize=1)
def load_segmenter(name: str) -> Cut:
    """Load a segmenter. The most recent one is cached.

    Args:
        name: A SAM 2 model, as a Hugging Face name or a folder, or `module:function`.

    Returns:
        The segmenter, as a `CheckedSegmenter`.

    Raises:
        SegmenterError: The segmenter cannot be loaded.
    """
    try:
        return CheckedSegmenter(name, _function(name))
    except InputError as error:
        raise SegmenterError(str(error)) from error
    except Exception as error:  # Libraries raise many kinds of error for an unavailable model.
        raise SegmenterError(f'cannot load the segmenter {name}: {error_line(error)}') from error


def _function(name: str) -> Cut:
    if (match := _FUNCTION.fullmatch(name)) and not os.path.isdir(name):
        return getattr(importlib.import_module(match[1]), match[2])
    location = model_location('segmenter', name)
    try:
        from .sam import Sam
    except ImportError as error:
        raise SegmenterError(
            f'the segmenter {name} needs the extra sam ({error_line(error)}): '
            'see docs/install.md#optional-models'
        ) from error
    return Sam(location)
