"""Fit the confidence: a logistic regression from a frame's evidence to its overlap being over 0.5.

It uses the tuning sequences alone, played from either end and from the middle, since few first
boxes give a bad outline. It prints CONFIDENCE_WEIGHTS for targets/evidence.py.

python -m benchmarks.accuracy.confidence --data FOLDER
"""

from itertools import product
from pathlib import Path

import cv2
import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.accuracy.long import iou
from benchmarks.common import Video, data_parser, make_tracker, parallel_map, roc_area, videos
from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.masks import read_labels

RIDGE = 2e-4  # Penalty on each squared weight, against the mean loss.
VIDEO_FRAMES = 250  # Of each long video.
VIDEO_WEIGHT = 8  # Of a long video's one run, against one of a clip's many.
LEAST_AREA = 300  # Pixels of an object in the frame that it is started on.
# How each kind of start plays a clip of n frames.
FORWARD, BACKWARD = (lambda n: range(n)), (lambda n: range(n - 1, -1, -1))
HALVES = (lambda n: range(n // 2, n)), (lambda n: range(n // 2, -1, -1))
STARTS = {
    'mask': [FORWARD],
    'box': [FORWARD, BACKWARD, *HALVES],
    'grey': [FORWARD],
    'grey box': [FORWARD],
}

Runs = list[tuple[str, np.ndarray]]  # The kind of start; each seen frame's overlap and features.


def features(tracker: Tracker) -> tuple[float, ...] | None:
    evidence = tracker._targets[1].local.state.evidence
    return evidence and evidence.features


def run(source: Path | Video) -> Runs:
    """Collect the evidence from a long video, or from each object in a clip's folder."""
    return run_video(source) if isinstance(source, Video) else run_clip(source)


def run_video(video: Video) -> Runs:
    frames, tracker, rows = video.frames(VIDEO_FRAMES), make_tracker('pf'), []
    tracker.add(frames[0], box=video.truth[0])
    for index, frame in enumerate(frames):
        (track,), found = tracker.update(frame), features(tracker)
        if found and index in video.truth:
            rows.append((iou(track.box, video.truth[index]), *found))
    return [('long', np.array(rows))]


def run_clip(folder: Path) -> Runs:
    colour = [cv2.imread(str(path)) for path in sorted(folder.glob('frames/*'))]
    grey = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in colour]
    labels, runs = [read_labels(path) for path in sorted(folder.glob('masks/*'))], []
    for number, start in product(np.unique(labels[0])[1:], STARTS):
        frames = grey if 'grey' in start else colour
        for order in (play(len(frames)) for play in STARTS[start]):
            first, tracker, rows = labels[order[0]] == number, make_tracker('pf'), []
            if first.sum() < LEAST_AREA:
                continue
            box = cv2.boundingRect(first.view(np.uint8))
            tracker.add(frames[order[0]], **({'box': box} if 'box' in start else {'mask': first}))
            for index in order:
                (track,), found = tracker.update(frames[index]), features(tracker)
                if found:
                    rows.append((overlap(track.mask, labels[index] == number), *found))
            runs.append((start, np.array(rows)))
    return runs


def fit(runs: list[np.ndarray]) -> np.ndarray:
    """Fit the constant and the weights. Each run counts the same, however long it is."""
    rows, shares = np.vstack(runs), np.concatenate([np.full(len(r), 1 / len(r)) for r in runs])
    good, x = rows[:, 0] >= 0.5, np.column_stack([np.ones(len(rows)), rows[:, 1:]])
    shares /= shares.sum()

    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        odds, slopes = x @ weights, np.append(0, weights[1:])
        value = shares @ (np.logaddexp(0, odds) - good * odds) + RIDGE * slopes @ slopes
        return value, (shares * (expit(odds) - good)) @ x + 2 * RIDGE * slopes

    # No weight may be negative: that would be a quirk of these few sequences.
    bounds = [(None, None)] + [(0, None)] * (x.shape[1] - 1)
    return minimize(loss, np.zeros(x.shape[1]), jac=True, bounds=bounds).x


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    clips = [path for n, path in enumerate(sorted(data.glob('davis/*/masks'))) if n % 3 != 2]
    sources = [path.parent for path in (*sorted(data.glob('several/*/masks')), *clips)]
    sources += [video for video in videos(data) if not video.held_out]
    runs = [each for some in parallel_map(run, sources) for each in some if len(each[1])]
    weights = fit([r for start, r in runs for _ in range(VIDEO_WEIGHT if start == 'long' else 1)])
    print('CONFIDENCE_WEIGHTS =', tuple(weights.round(2).tolist()))
    for kind in (*STARTS, 'long'):
        rows = np.vstack([rows for start, rows in runs if start == kind])
        print(f'ROC area, {kind}: {roc_area(rows[:, 1:] @ weights[1:], rows[:, 0] >= 0.5):.2f}')


if __name__ == '__main__':
    main()
