"""Strips of frames with the method's outline and the best baseline's."""

import cv2
import numpy as np

from benchmarks.papers.rows import Row
from benchmarks.papers.runs import Footage, Run

FRAMES = 6  # In a strip.
CROP = np.array([144, 128])  # Pixels shown around the target.
METHOD, BASELINE, TEXT = (60, 255, 60), (255, 60, 255), (255, 255, 255)  # BGR


def strip(row: Row, video: Footage, method: Run, baseline: Run, rival: str) -> np.ndarray:
    """Draw the outlines of two runs on evenly spaced frames. `rival` is the baseline's name."""
    tiles = []
    for i in np.linspace(0, len(method.masks) - 1, FRAMES + 1)[1:].round().astype(int):
        image = video.frames[i + 1].copy()
        centre = np.argwhere(video.whole[i + 1]).mean(axis=0)[::-1]
        for result, colour, width in ((baseline, BASELINE, 2), (method, METHOD, 1)):
            for mask in result.masks[i]:
                rings = cv2.findContours(mask.astype('u1'), cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0]
                cv2.drawContours(image, rings, -1, colour, width)
            if row.measure == 'peaks':
                _draw_deviation(image, centre, result.covariances[i], colour)
        x, y = np.clip(centre - CROP / 2, 0, image.shape[1::-1] - CROP).astype(int)
        tiles.append(np.pad(image[y : y + CROP[1], x : x + CROP[0]], ((0, 0), (0, 2), (0, 0))))
    picture, left = np.pad(np.hstack(tiles), ((22, 0), (0, 0), (0, 0))), 4
    title = (f'{row.sequence} ({row.scene})', TEXT), (row.method.name, METHOD), (rival, BASELINE)
    for text, colour in title:
        style = text.replace('`', ''), cv2.FONT_HERSHEY_SIMPLEX, 0.5
        cv2.putText(picture, style[0], (left, 16), *style[1:], colour, 1, cv2.LINE_AA)
        left += cv2.getTextSize(*style, 1)[0][0] + 20
    return picture


def _draw_deviation(
    image: np.ndarray, centre: np.ndarray, covariance: np.ndarray, colour: tuple[int, int, int]
) -> None:
    """Draw a bar below the target that reaches one standard deviation of x to each side."""
    x, y = centre.astype(int).tolist()
    reach, y = round(float(np.sqrt(covariance[0, 0]))), y + (40 if colour == METHOD else 48)
    cv2.line(image, (x - reach, y), (x + reach, y), colour, 2)
