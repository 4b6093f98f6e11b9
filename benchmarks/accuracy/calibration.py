"""Calibrate the log-likelihood ratios of peaks and outlines against true boxes.

Each tuning video is followed for a while, and then cuts to another, which holds no target. A
logistic regression with balanced classes gives the true log-ratio as offset + slope x the one in
use. Those of targets/likelihood.py are calibrated if these are 0 and 1.

python -m benchmarks.accuracy.calibration --data FOLDER
"""

from unittest.mock import patch

import cv2
import numpy as np
from scipy.optimize import minimize

from benchmarks.accuracy.long import iou
from benchmarks.common import (
    Video,
    data_parser,
    make_tracker,
    markdown,
    parallel_map,
    roc_area,
    videos,
)
from levelset_tracking.detections.boxes import as_box
from levelset_tracking.targets.likelihood import peak_ratio
from levelset_tracking.targets.stages import Staged
from levelset_tracking.targets.target import Target

KINDS = 'leading peak', 'followed outline', 'outline found afresh'
STRETCH, AWAY, STRETCHES = 35, 6, 5  # Frames of the video, then of the other, so many times.


def run(job: tuple[Video, Video]) -> np.ndarray:
    """Return one row for each measurement: its kind, its log-ratio, and whether it was right."""
    (video, other), rows, measure = job, [], Target._measure_outline
    frames, tracker, truth = video.frames(STRETCH * STRETCHES), make_tracker('pf'), None
    away = [cv2.resize(frame, frames[0].shape[1::-1]) for frame in other.frames(AWAY)]

    def noted(target: Target, prediction: object, lead: object, others: list) -> Staged[object]:
        found = yield from measure(target, prediction, lead, others)
        samples = [(0, peak_ratio(lead.score), lead.box)]
        samples += [(1 + found.resumed, found.ratio, found.fit.box)] if found else []
        for kind, ratio, box in samples:
            if not 0.1 < (shared := iou(as_box(box.corners), truth)) < 0.5:
                rows.append((kind, ratio, shared >= 0.5))
        return found

    tracker.add(frames[0], box=video.truth[0])
    for index, frame in enumerate(frames):
        truth = video.truth.get(index)
        with patch.object(Target, '_measure_outline', noted if index in video.truth else measure):
            tracker.update(frame)
        truth = None
        with patch.object(Target, '_measure_outline', noted):
            for image in away if index % STRETCH == STRETCH - 1 else ():
                tracker.update(image)
    return np.reshape(rows, (-1, 3))


def fit(ratios: np.ndarray, true: np.ndarray) -> np.ndarray:
    """Fit the offset and the slope of a logistic regression with balanced classes."""

    def loss(weights: np.ndarray) -> float:
        odds = weights[0] + weights[1] * ratios
        return np.logaddexp(0, -odds[true]).mean() + np.logaddexp(0, odds[~true]).mean()

    return minimize(loss, [0.0, 1.0]).x


def main() -> None:
    clips = [v for v in videos(data_parser(__doc__).parse_args().data) if not v.held_out]
    samples, rows = (
        np.vstack(parallel_map(run, list(zip(clips, clips[3:] + clips[:3], strict=True)))),
        [],
    )
    for number, kind in enumerate(KINDS):
        ratios, true = samples[samples[:, 0] == number, 1], samples[samples[:, 0] == number, 2] > 0
        figures = *fit(ratios, true), roc_area(ratios, true)
        rows.append([kind, true.sum(), (~true).sum(), *(f'{value:.2f}' for value in figures)])
    print(markdown(['', 'Targets', 'Clutter', 'Offset', 'Slope', 'ROC area'], rows))


if __name__ == '__main__':
    main()
