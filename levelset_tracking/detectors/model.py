"""Object detection models of `transformers`, on the CPU. Only this module needs the extra."""

import cv2
import numpy as np
import torch
from transformers import AutoImageProcessor, AutoModelForObjectDetection
from transformers.utils import logging as library_log

from ..errors import InputError, error_line
from .base import DetectedObjects, ObjectDetector

_MIN_SCORE = 0.3  # A weak detection cannot start a target, but can still correct one.
# The input size in pixels for models that take any size. DETR's own size is twice as large.
_CPU_SIZE = {'shortest_edge': 400, 'longest_edge': 666}


class ModelDetector(ObjectDetector):
    """A detector that runs a trained model, such as DETR (Carion et al., 2020)."""

    def __init__(self, name: str, interval: float, threads: int | None) -> None:
        """Load a model.

        Args:
            name: A Hugging Face name or a folder.
            interval: Seconds between two answers.
            threads: The CPU threads that PyTorch may use, or None to keep its setting.
        """
        super().__init__(interval)
        if threads:
            torch.set_num_threads(threads)
        library_log.set_verbosity_error()
        library_log.disable_progress_bar()
        self._name = name
        self._model, loaded = AutoModelForObjectDetection.from_pretrained(
            name, output_loading_info=True
        )
        if loaded['missing_keys']:  # The library would leave the missing weights random.
            raise ValueError('it has no trained weights for object detection')
        self._processor = AutoImageProcessor.from_pretrained(name)
        # A model with a fixed height and width, such as RT-DETR, keeps the size of its training.
        size = dict(self._processor.size)
        shrinks = (size.get('shortest_edge') or 0) > _CPU_SIZE['shortest_edge']
        self._resizing = {'size': _CPU_SIZE} if shrinks else {}

    def _process(self, frame: np.ndarray, elapsed: float, due: bool) -> DetectedObjects | None:
        if not due:
            return None
        rgb = cv2.cvtColor(frame, cv2.COLOR_GRAY2RGB if frame.ndim == 2 else cv2.COLOR_BGR2RGB)
        try:
            inputs = self._processor(images=rgb, return_tensors='pt', **self._resizing)
            with torch.inference_mode():
                outputs = self._model(**inputs)
            (found,) = self._processor.post_process_object_detection(
                outputs, threshold=_MIN_SCORE, target_sizes=[rgb.shape[:2]]
            )
        except Exception as error:
            raise InputError(f'the detector {self._name} failed: {error_line(error)}') from error
        boxes = np.array(found['boxes'].tolist()).reshape(-1, 4)
        boxes[:, 2:] -= boxes[:, :2]
        classes = [self._model.config.id2label[label] for label in found['labels'].tolist()]
        return DetectedObjects(boxes, np.array(found['scores'].tolist()), classes)
