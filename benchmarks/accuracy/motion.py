"""Measure tracking with the motion detector alone, on videos of crowds.

python -m benchmarks.accuracy.motion --data FOLDER [--seeds 3] [--videos crowds/pets ...]
"""

import numpy as np

from benchmarks.accuracy.crowd_videos import VARIATIONS, Crowd, load
from benchmarks.accuracy.crowds import identity
from benchmarks.common import data_parser, make_tracker, markdown
from levelset_tracking import Status
from levelset_tracking.detectors import MOTION, DetectedObjects, load_detector


def detect_all(crowd: Crowd) -> tuple[list[DetectedObjects | None], float]:
    """Return the detector's answer for each frame, and the fraction of frames in a pause."""
    detector, answers, paused = load_detector(MOTION), [], []
    for index, frame in enumerate(crowd.frames):
        answers.append(detector.detect(frame, index / crowd.fps))
        paused.append(bool(detector.paused))
    return answers, float(np.mean(paused))


def track_all(crowd: Crowd, answers: list[DetectedObjects | None], seed: int) -> list[float]:
    """Return IDF1, MOTA and the number of targets that were started."""
    tracker, boxes = make_tracker('pf', seed=seed), []
    for index, (frame, found) in enumerate(zip(crowd.frames, answers, strict=True)):
        tracks = tracker.update(frame, index / crowd.fps)
        boxes.append({track.id: track.box for track in tracks if track.status != Status.LOST})
        if found is not None:
            tracker.associate(frame, found.boxes, scores=found.scores, limit=32, retire_after=2.0)
    return [*identity(crowd, iter(boxes)), len(set().union(*boxes))]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--videos', nargs='+', default=['crowds/pets', 'streets/mall'])
    parser.add_argument('--variation', choices=VARIATIONS, default='plain')
    options = parser.parse_args()
    rows = []
    for name in options.videos:
        crowd = load(options.data / name, options.variation)
        answers, paused = detect_all(crowd)
        scores = np.array([track_all(crowd, answers, seed) for seed in range(options.seeds)])
        cells = [f'{x.mean():.3f} ({x.min():.3f} to {x.max():.3f})' for x in scores.T[:2]]
        rows.append([name, *cells, f'{scores[:, 2].mean():.0f}', f'{paused:.0%}'])
    print(markdown(['Video', 'IDF1', 'MOTA', 'Targets started', 'Paused'], rows))


if __name__ == '__main__':
    main()
