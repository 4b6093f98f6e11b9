"""J by target on clips with several objects, all followed at once from their first masks.

python -m benchmarks.accuracy.several --data FOLDER [--seeds 3]
"""

import sys
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import data_parser, make_tracker, parallel_map
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.masks import read_labels


def run(job: tuple[Path, int]) -> np.ndarray:
    """Return each target's mean J, without the first and last frames."""
    folder, seed = job
    frames = [cv2.imread(str(path)) for path in sorted(folder.glob('frames/*'))]
    labels = [read_labels(path) for path in sorted(folder.glob('masks/*'))]
    tracker, numbers = make_tracker('pf', seed=seed), np.unique(labels[0])[1:]
    for number in numbers:
        tracker.add(frames[0], mask=labels[0] == number, stamp=0)
    scores = []
    for i in range(1, len(frames) - 1):
        tracks = zip(tracker.update(frames[i], i / 24), numbers, strict=True)
        scores.append([overlap(track.mask, labels[i] == number) for track, number in tracks])
    return np.mean(scores, axis=0)


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    options = parser.parse_args()
    folders = sorted(path.parent for path in options.data.glob('several/*/masks'))
    if not folders:
        sys.exit(f'{options.data} holds no several/CLIP/masks folder')
    scores = parallel_map(run, [(f, seed) for f in folders for seed in range(options.seeds)])
    print(f'J by target: {np.concatenate(scores).mean():.3f}')


if __name__ == '__main__':
    main()
