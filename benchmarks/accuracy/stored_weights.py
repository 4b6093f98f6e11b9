"""Fits the weights of the identity check for stored targets, in levelset_tracking/stored/check.py.

python -m benchmarks.accuracy.stored_weights --data FOLDER

Each target is taught for two seconds. A finder then searches later frames of the same video, and
frames of other videos. The fit is a conditional logistic regression, in which one of the finder's
candidates is the target or none is. Every third video is left out, so that it can serve as a test.
"""

import tempfile
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import Video, data_parser, make_tracker, videos
from levelset_tracking.boxes import box_overlap
from levelset_tracking.imaging.view import Picture
from levelset_tracking.stored.check import LEAST_RIVAL, IdentityCues
from levelset_tracking.stored.file import read_views
from levelset_tracking.stored.finder import Finder
from levelset_tracking.stored.views import StoredView
from levelset_tracking.tuning import Tuning

NAMES = (*IdentityCues._fields, 'rival', 'bias')
STEPS, OWN_FRAMES, OTHER_VIDEOS = 12, 9, 6
RIDGE = 2.0  # Penalty on the squared weight of a standardised cue.
Sample = tuple[np.ndarray, np.ndarray]  # The candidates' values for NAMES, and which are right.


def teach(video: Video, frames: list[np.ndarray]) -> list[StoredView]:
    """Return the views that a tracker saves after the first two seconds."""
    tracker = make_tracker('pf')
    tracker.add(frames[0], box=video.truth[0])
    for index, frame in enumerate(frames[: round(2 * video.fps)]):
        tracker.update(frame, index / video.fps)
    with tempfile.TemporaryDirectory() as folder:
        tracker.save(1, path := Path(folder) / 'target.npz')
        return read_views(path)


def search(views: list[StoredView], frame: np.ndarray, truth: tuple | None) -> Sample:
    """Return the candidates that a finder holds after some steps on one frame."""
    finder, picture = Finder(views, Tuning().appearance), Picture(frame)
    for _ in range(STEPS):
        finder.step(picture)
    rows = [(*c.cues, max(finder.rival_of(c), LEAST_RIVAL), 1) for c in finder.candidates]
    boxes = [(*c.box.corners[:2], *c.box.sides) for c in finder.candidates]
    return np.array(rows), np.array([bool(truth) and box_overlap(b, truth) > 0.3 for b in boxes])


def fit(samples: list[Sample]) -> np.ndarray:
    """Return the weights for NAMES, by Newton's method."""
    penalty = RIDGE * np.vstack([values for values, _ in samples]).var(axis=0) + 1e-6
    weights = np.zeros(len(penalty))
    for _ in range(20):
        gradient, curvature = -penalty * weights, np.diag(penalty)
        for values, right in samples:
            odds = np.exp(values @ weights)
            chances = odds / (1 + odds.sum())
            mean = chances @ values
            gradient += (odds * right / max(odds @ right, 1e-30)) @ values - mean
            curvature += values.T * chances @ values - np.outer(mean, mean)
        weights += np.linalg.solve(curvature, gradient)
    return weights


def main() -> None:
    clips, samples = videos(data_parser(__doc__).parse_args().data), []
    for number, video in enumerate(clips):
        if number % 3 == 2:
            continue
        frames = video.frames()
        views, later = teach(video, frames), [i for i in video.truth if i >= 2 * video.fps]
        for index in later[:: max(len(later) // OWN_FRAMES, 1)]:
            samples.append(search(views, frames[index], video.truth[index]))
        for step in range(1, OTHER_VIDEOS + 1):
            other = clips[(number + 3 * step) % len(clips)].frames(1)[0]
            samples.append(search(views, cv2.resize(other, frames[0].shape[1::-1]), None))
    for name, weight in zip(NAMES, fit(samples), strict=True):
        print(f'{name:14}{weight:6.1f}')


if __name__ == '__main__':
    main()
