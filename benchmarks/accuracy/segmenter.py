"""Outlines from a box, a click, and masks that come late; with SAM 2 if --segmenter names it.

python -m benchmarks.accuracy.segmenter --data FOLDER [--segmenter MODEL] [--seeds 3]
    [--only NAME ...]
"""

import pickle
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from benchmarks.accuracy.long import answer_of, score
from benchmarks.common import (
    Clip,
    Video,
    data_parser,
    make_tracker,
    parallel_map,
    roc_area,
    sequences,
    videos,
)
from levelset_tracking import Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.segmenters.loading import load_segmenter

FPS, EVERY, LATE = 24, 12, 6  # The true masks stand in for a segmenter: this often, and this late.
ROUGHNESS = 0.02  # Deviation of a spoiled mask's edge, as a share of the root of its area.
PARTIAL = MERGED = 0.1  # Shares of the spoiled masks.
OWN = ('mask', 'box', 'click', 'late', 'spoiled', 'long')
WITH_MODEL = ('sam-box', 'sam-click', 'sam-long')


def spoiled(mask: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Roughen a mask's edges. Sometimes also cut the mask through, or join it to a copy."""
    (y, x), size = np.indices(mask.shape, np.float32), mask.sum() ** 0.5
    pixels, kind = mask.astype(np.uint8), rng.random()
    if kind < PARTIAL:
        angle = rng.uniform(0, 2 * np.pi)
        along = x * np.cos(angle) + y * np.sin(angle)
        pixels[along > np.quantile(along[mask], rng.uniform(0.3, 0.7))] = 0
    elif kind < PARTIAL + MERGED:
        shift = np.float32(rng.choice([-0.8, 0.8]) * cv2.boundingRect(pixels)[2])
        pixels |= cv2.remap(pixels, x + shift, y, cv2.INTER_NEAREST)
    knots = (2, *(int(6 * side / size) + 2 for side in mask.shape))
    dx, dy = (
        cv2.resize(noise, mask.shape[::-1], interpolation=cv2.INTER_CUBIC)
        for noise in rng.normal(0, ROUGHNESS * size, knots).astype(np.float32)
    )
    return cv2.remap(pixels, x + dx, y + dy, cv2.INTER_NEAREST) > 0


def first(source: Clip | Video, name: str) -> tuple[np.ndarray, dict[str, Any]]:
    """Return the first frame and the arguments of `add`. A click is on the innermost pixel."""
    if isinstance(source, Video):
        return source.frames(1)[0], {'box': source.truth[0]}
    mask = source.mask(0).view(np.uint8)
    if 'click' in name:
        depths = cv2.distanceTransform(mask, cv2.DIST_L2, 3)
        return source.frame(0), {'point': cv2.minMaxLoc(depths)[3]}
    return source.frame(0), {'mask': mask} if name == 'mask' else {'box': cv2.boundingRect(mask)}


def answer(source: Clip | Video, name: str, model: str, cache: Path) -> np.ndarray | None:
    """Return the model's first mask. It takes seconds and needs no seed, so it is cached."""
    file = cache / f'{model.replace("/", "-")}-{name}-{source.name}.pickle'

    def cut(frame: np.ndarray, **prompt: Any) -> np.ndarray:
        mask = load_segmenter(model)(frame, **prompt)
        file.write_bytes(pickle.dumps(mask))
        return mask

    if not file.exists():
        frame, given = first(source, name)
        Tracker(_cut=cut).add(frame, **given)
    return pickle.loads(file.read_bytes()) if file.exists() else None  # A tiny box is not cut.


def known(mask: np.ndarray, *_: object, **__: object) -> np.ndarray:
    return mask


def run(job: tuple[Clip | Video, str, np.ndarray | None, int]) -> np.ndarray:
    """Return a video's scores, or J and confidence for all but a clip's first and last frames."""
    source, name, cut, seed = job
    tracker = make_tracker('pf', seed=seed, _cut=None if cut is None else partial(known, cut))
    frame, given = first(source, name)
    tracker.add(frame, **given)
    if isinstance(source, Video):
        tracks = (tracker.update(f, i / source.fps)[0] for i, f in enumerate(source.frames()))
        return np.array(score((answer_of(track, 0) for track in tracks), source)[:4])
    frames, rows = [(source.frame(i), i / FPS) for i in range(len(source))], []
    rng = np.random.default_rng([seed, *source.name.encode()])
    for index, (frame, stamp) in enumerate(frames):
        (track,), then = tracker.update(frame, stamp), index - LATE
        rows.append((overlap(track.mask, source.mask(index)), track.confidence))
        if name in ('late', 'spoiled') and then % EVERY == 0 and (mask := source.mask(then)).any():
            mask, since = (
                spoiled(mask, rng) if name == 'spoiled' else mask,
                frames[then + 1 : index + 1],
            )
            tracker.correct(1, frames[then][0], mask, stamp=then / FPS, since=since)
    return np.array(rows[1:-1])


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--segmenter', help='such as facebook/sam2.1-hiera-tiny')
    parser.add_argument('--cache', type=Path, default=Path('out/cuts'), help="for the model's cuts")
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--only', nargs='+', choices=OWN + WITH_MODEL)
    options = parser.parse_args()
    names = options.only or OWN + WITH_MODEL * bool(options.segmenter)
    if set(names) & set(WITH_MODEL) and not options.segmenter:
        parser.error('those rows need --segmenter')
    options.cache.mkdir(parents=True, exist_ok=True)
    for name in names:
        jobs = []
        for source in (videos if 'long' in name else sequences)(options.data):
            cut = answer(source, name, options.segmenter, options.cache) if 'sam' in name else None
            jobs += [(source, name, cut, seed) for seed in range(options.seeds)]
        results = parallel_map(run, jobs)
        if 'long' in name:
            means = np.mean(results, axis=0)
            print('{}: box {:.3f}, outline {:.3f}, held {:.3f}, false {:.3f}'.format(name, *means))
        else:
            j, confidence = np.vstack(results).T
            mean = np.mean([rows[:, 0].mean() for rows in results])
            print(
                f'{name}: J {mean:.3f}, ROC area of confidence {roc_area(confidence, j >= 0.5):.3f}'
            )


if __name__ == '__main__':
    main()
