"""SAM 2 (Ravi et al., 2024), run on the CPU by `transformers`. Only this module needs the extra."""

from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
import torch
from transformers import Sam2Model
from transformers.utils import logging as library_log

_MARGIN = 0.35  # Margin of the crop around a box, as a fraction of the box's longer side.
_BACKGROUND = 0.25  # An answer that covers more of the image's edge than this is no object.
# The mean and standard deviation of red, green and blue in the training images.
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)


class Sam:
    """A segmenter that runs a SAM 2 model."""

    def __init__(self, name: str) -> None:
        """Load the model `name`, which is a Hugging Face name or a folder."""
        # The checkpoints also hold the video tracker, whose unused weights would each be listed.
        library_log.set_verbosity_error()
        library_log.disable_progress_bar()
        self._model, loaded = Sam2Model.from_pretrained(name, output_loading_info=True)
        if loaded['missing_keys']:  # The library would leave the missing weights random.
            raise ValueError('it is not a SAM 2 model')
        self._side: int = self._model.config.prompt_encoder_config.image_size

    def __call__(
        self,
        frame: np.ndarray,
        box: Sequence[int] | None = None,
        point: Sequence[float] | None = None,
    ) -> np.ndarray:
        """Segment one object.

        Args:
            frame: An 8-bit BGR image (H, W, 3).
            box: The object's box (x, y, width, height) in pixels, or None for a click.
            point: The click (x, y) in pixels, if there is no box.

        Returns:
            A boolean mask (H, W).
        """
        low, high = np.zeros(2, int), np.array(frame.shape[1::-1])
        if box is None:
            place = (np.array(point) + 0.5) * self._side / high
            prompt = {'input_points': _tensor(place[None, None, None])}
        else:
            corners, margin = np.cumsum(np.reshape(box, (2, 2)), 0), int(_MARGIN * max(box[2:]))
            low, high = np.maximum(corners[0] - margin, 0), np.minimum(corners[1] + margin, high)
            place = (corners - low) * self._side / (high - low)
            prompt = {'input_boxes': _tensor(place.reshape(1, 1, 4))}
        crop = np.s_[low[1] : high[1], low[0] : high[0]]
        pixels = network_input(frame[crop], self._side)
        with torch.inference_mode():
            answer = self._model(pixels, multimask_output=box is None, **prompt)
        # A click has three answers: a detail, a part and the whole. The whole is meant.
        odds = max(answer.pred_masks[0, 0].numpy(), key=_wholeness)
        mask = np.zeros(frame.shape[:2], bool)
        mask[crop] = cv2.resize(odds, (high - low).tolist()) > 0
        return mask


def _wholeness(odds: np.ndarray) -> float:
    """Return the fraction of the image that an answer covers, negated for the background."""
    edge = np.concatenate([odds[0], odds[-1], odds[:, 0], odds[:, -1]])
    return float(np.mean(odds > 0)) * (-1 if np.mean(edge > 0) > _BACKGROUND else 1)


def network_input(bgr: np.ndarray, side: int) -> Any:
    """Resize and normalise an image for the network.

    Args:
        bgr: An 8-bit BGR image (H, W, 3).
        side: The network's input size in pixels.

    Returns:
        A float32 tensor (1, 3, side, side).
    """
    method = cv2.INTER_AREA if min(bgr.shape[:2]) > side else cv2.INTER_LINEAR
    rgb = cv2.resize(bgr, (side, side), interpolation=method)[..., ::-1]
    return _tensor(((rgb / 255 - _MEAN) / _DEVIATION).transpose(2, 0, 1)[None])


def _tensor(values: np.ndarray) -> Any:
    return torch.from_numpy(values.astype(np.float32))
