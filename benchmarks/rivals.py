"""Other weight-free trackers, to time and score beside ours. Each maps a frame to a mask."""

import sys

import cv2
import numpy as np
from skimage.segmentation import morphological_chan_vese


class Csrt:
    """OpenCV's CSRT with its defaults. It gives a box, which is scored as a mask."""

    def __init__(self, frame: np.ndarray, mask: np.ndarray) -> None:
        if not hasattr(cv2, 'TrackerCSRT_create'):
            sys.exit('CSRT needs opencv-contrib-python-headless in place of opencv-python-headless')
        self._tracker, self._shape = cv2.TrackerCSRT_create(), mask.shape
        self._tracker.init(frame, cv2.boundingRect(mask.view(np.uint8)))

    def update(self, frame: np.ndarray) -> np.ndarray:
        found, (x, y, width, height) = self._tracker.update(frame)
        mask = np.zeros(self._shape, bool)
        mask[max(y, 0) : max(y + height, 0), max(x, 0) : max(x + width, 0)] = found
        return mask


class _HalfSize:
    """Works at half size in a window round the last mask, as a careful user would."""

    def __init__(self, frame: np.ndarray, mask: np.ndarray) -> None:
        self.last = cv2.pyrDown(frame)
        self.mask = (cv2.pyrDown(mask * np.uint8(255)) > 127).view(np.uint8)

    def update(self, frame: np.ndarray) -> np.ndarray:
        small = cv2.pyrDown(frame)
        if self.mask.any():
            x, y, width, height = cv2.boundingRect(self.mask)
            window = np.s_[max(y - 24, 0) : y + height + 24, max(x - 24, 0) : x + width + 24]
            self.mask[window] = self.segment(small, window)
        self.last = small
        return cv2.resize(self.mask * np.uint8(255), frame.shape[1::-1]) > 127

    def segment(self, small: np.ndarray, window: tuple[slice, slice]) -> np.ndarray:
        raise NotImplementedError


class MorphologicalChanVese(_HalfSize):
    """Five iterations of scikit-image's, from the last mask."""

    def segment(self, small: np.ndarray, window: tuple[slice, slice]) -> np.ndarray:
        grey = cv2.cvtColor(small[window], cv2.COLOR_BGR2GRAY)
        return morphological_chan_vese(grey, 5, init_level_set=self.mask[window])


class FlowGrabCut(_HalfSize):
    """The mask carried by DIS flow; then one round of GrabCut within 5 pixels of its edge."""

    def segment(self, small: np.ndarray, window: tuple[slice, slice]) -> np.ndarray:
        now, before = (cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in (small, self.last))
        flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_FAST).calc(now, before, None)
        cells = np.dstack(np.mgrid[window][::-1])[: len(flow[window]), : flow[window].shape[1]]
        origins = (cells + flow[window]).astype(np.float32)
        carried = cv2.remap(self.mask, origins, None, cv2.INTER_NEAREST)
        if not 20 < carried.sum() < carried.size - 20:
            return carried
        disc = np.ones((11, 11), np.uint8)
        zones = [cv2.erode(carried, disc) > 0, carried > 0, cv2.dilate(carried, disc) > 0]
        labels = np.select(zones, [cv2.GC_FGD, cv2.GC_PR_FGD, cv2.GC_PR_BGD]).astype(np.uint8)
        cv2.grabCut(small[window].copy(), labels, None, None, None, 1, cv2.GC_INIT_WITH_MASK)
        return labels & 1
