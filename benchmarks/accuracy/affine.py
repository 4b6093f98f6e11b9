"""The error of the affine state on real objects that move by a known map, beside OpenCV's KLT.

python -m benchmarks.accuracy.affine --data FOLDER [--every 3] [--only NAME ...]

The object in the first frame of a DAVIS sequence is cut out, and moved over the next sequence.
It is flat and rigid, which favours alignment by texture.
"""

from collections.abc import Callable

import cv2
import numpy as np

from benchmarks.common import Clip, data_parser, make_tracker, markdown, parallel_map, sequences
from levelset_tracking.scenes.rigid import MOTIONS, RigidFrame, affine_error, rigid_frames
from levelset_tracking.settings import FILTERS

SIZE, LONGEST = (480, 360), 130  # The frame's size, and the object's longer side, in pixels.
CLOSE = 2.0  # The largest error of a close frame, in percent of the square root of the area.
Step = Callable[[np.ndarray], tuple[np.ndarray, float]]  # Gives the map and its predicted error.


def ours(name: str, first: RigidFrame) -> Step:
    """Start a filter from the true mask. `one particle` is `pf` with a single particle."""
    tracker = make_tracker(name) if name in FILTERS else make_tracker('pf', particles=1)
    tracker.add(first.image, mask=first.mask)

    def step(image: np.ndarray) -> tuple[np.ndarray, float]:
        (track,) = tracker.update(image)
        return track.affine, track.affine_sigma

    return step


def klt(_: str, first: RigidFrame) -> Step:
    """Track corners from frame to frame, then undo the drift against the first frame."""
    greys, pose = [cv2.cvtColor(first.image, cv2.COLOR_BGR2GRAY)] * 2, np.eye(3)
    inner = cv2.erode(first.mask.view(np.uint8), np.ones((3, 3)))
    corners = cv2.goodFeaturesToTrack(greys[0], 150, 0.01, 3, mask=inner)

    def motion(source: np.ndarray, image: np.ndarray, points: np.ndarray) -> np.ndarray:
        ends = cv2.calcOpticalFlowPyrLK(source, image, points, None, winSize=(11, 11), maxLevel=2)
        fit, inliers = cv2.estimateAffine2D(points, ends[0], ransacReprojThreshold=1.0)
        return np.eye(3) if fit is None or inliers.mean() < 0.3 else np.vstack([fit, (0, 0, 1)])

    def step(image: np.ndarray) -> tuple[np.ndarray, float]:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        pose[:] = motion(greys[1], grey, cv2.transform(corners, pose[:2])) @ pose
        rectified = cv2.warpAffine(grey, pose[:2], SIZE, flags=cv2.WARP_INVERSE_MAP | 1)
        pose[:], greys[1] = pose @ motion(greys[0], rectified, corners), grey
        return pose[:2].copy(), 0.0

    return step


def run(job: tuple[Clip, Clip, str, list[str]]) -> dict[str, list[tuple[float, float]]]:
    """Return each tracker's error and predicted error, in percent, while the object shows."""
    clip, behind, motion, names = job
    x, y, width, height = cv2.boundingRect(clip.mask(0).view(np.uint8))
    scale = LONGEST / max(width, height)
    shift = np.array(SIZE) / 2 - scale * np.array([x + width / 2, y + height / 2])
    centred, photo = np.c_[np.eye(2) * scale, shift], clip.frame(0)
    photo = cv2.warpAffine(cv2.GaussianBlur(photo, (0, 0), 0.4 / scale), centred, SIZE)
    mask = cv2.warpAffine(clip.mask(0).astype(np.float32), centred, SIZE) > 0.5

    def backdrop(index: int) -> np.ndarray:
        last = len(behind) - 1
        return cv2.resize(behind.frame(last - abs(last - index % (2 * last))), SIZE)

    first, *rest = rigid_frames(motion, photo, mask, backdrop)
    rows, percent = {name: [] for name in names}, 100 / np.sqrt(mask.sum())
    for name in names:
        step = (klt if name == 'klt' else ours)(name, first)
        for frame in rest:
            affine, sigma = step(frame.image)
            if frame.mask.any():
                error = affine_error(affine, frame.affine, mask)
                rows[name].append((percent * error, percent * sigma))
    return rows


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--every', type=int, default=3, help='take every Nth sequence')
    parser.add_argument('--only', nargs='+', default=[*FILTERS, 'one particle', 'klt'])
    options = parser.parse_args()
    clips = sequences(options.data)[:: options.every]
    pairs = list(zip(clips, clips[1:] + clips[:1], strict=True))
    results = parallel_map(run, [(*pair, m, options.only) for m in MOTIONS for pair in pairs])
    table = []
    for name in options.only:
        groups = (results[i : i + len(pairs)] for i in range(0, len(results), len(pairs)))
        motions = [np.vstack([result[name] for result in group]) for group in groups]
        error, sigma = np.vstack(motions).T
        misled = np.mean(error > np.maximum(CLOSE, 3 * sigma))
        close = (f'{np.mean(rows[:, 0] < CLOSE):.2f}' for rows in motions)
        table.append([f'`{name}`', *close, f'{np.median(error):.2f}', f'{misled:.2f}'])
    print(markdown(['', *MOTIONS, 'Median error', 'Misled'], table))


if __name__ == '__main__':
    main()
