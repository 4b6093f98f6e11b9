"""Staying on the target in long videos, from the first box, beside CSRT and NanoTrack.

python -m benchmarks.accuracy.long --data FOLDER [--nano FOLDER] [--seeds 3]
    [--only NAME ...] [--videos]
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import Box, Video, data_parser, make_tracker, markdown, parallel_map, videos
from benchmarks.peers import Update, add_nano_option, box_trackers
from levelset_tracking import Status, Track
from levelset_tracking.boxes import box_overlap
from levelset_tracking.settings import FILTERS

MISSED, NOISE = 0.2, 0.05  # The imitated detector's fraction of misses, and its relative error.


@dataclass(frozen=True)
class Variant:
    """A tracker to score. `changes` go to `make_tracker`. `detector` is 'real', 'true' or None."""

    config: str = 'pf'
    changes: dict[str, Any] = field(default_factory=dict)
    detector: str | None = None


VARIANTS = {
    **{name: Variant(name) for name in (*FILTERS, 'fast')},
    'one-particle': Variant(changes={'particles': 1}),
    'no-likelihood': Variant(changes={'likelihood_weight': 0}),
    'real-detector': Variant(detector='real'),
    'true-detector': Variant(detector='true'),
}


class Answer(NamedTuple):
    """A tracker's result for one frame. `extra` counts the targets that a detector has started."""

    box: Box | None = None
    outline: Box | None = None
    centre: np.ndarray | None = None
    sure: bool = False
    extra: int = 0


def iou(a: Box | None, b: Box | None) -> float:
    """Return the IoU of two boxes, or 0 if either box is missing."""
    return 0.0 if a is None or b is None else box_overlap(a, b)


def answer_of(track: Track, extra: int) -> Answer:
    if not track.outlines:
        return Answer(extra=extra)
    points = np.vstack([outline.points for outline in track.outlines])
    outline = (*(points.min(axis=0) + 0.5), *np.ptp(points, axis=0))
    sure = track.status == Status.TRACKING and track.confidence >= 0.5
    return Answer(track.box, outline, np.array([track.x, track.y]), sure, extra)


def true_detections(video: Video, seed: int) -> dict[int, list[Box]]:
    """Imitate a detector with the true boxes, twice a second, with noise and gaps."""
    rng, interval = np.random.default_rng(seed), round(video.fps / 2)
    return {
        index: [tuple(box + rng.normal(0, NOISE, 4) * np.tile(box[2:], 2))]
        for index, box in video.truth.items()
        if box and index % interval == 0 and rng.random() > MISSED
    }


def ours(variant: Variant, video: Video, frames: list[np.ndarray], seed: int) -> Iterator[Answer]:
    tracker = make_tracker(variant.config, seed=seed, **variant.changes)
    tracker.add(frames[0], box=video.truth[0])
    true = variant.detector == 'true'
    boxes = true_detections(video, seed) if true else video.detections() if variant.detector else {}
    for index, frame in enumerate(frames):
        yield answer_of(tracker.update(frame, index / video.fps)[0], len(tracker.ids) - 1)
        if index in boxes:
            tracker.associate(frame, boxes[index], add=true)


def peer(update: Update, frames: list[np.ndarray]) -> Iterator[Answer]:
    for box in map(update, frames):
        yield Answer(box, None, np.add(box[:2], np.divide(box[2:], 2)), True) if box else Answer()


def score(answers: Iterator[Answer], video: Video) -> list[float]:
    """Return box IoU, outline IoU, held and false (see docs/evaluation.md), and extra targets."""
    present, false = [], []
    for index, answer in enumerate(answers):
        if index and index in video.truth:
            box = video.truth[index]
            false.append(answer.sure and iou(answer.box, box) < 0.1)
            if box:
                offset = np.full(2, -1) if answer.centre is None else answer.centre - box[:2]
                held = (offset >= 0).all() and (offset <= box[2:]).all()
                present.append((iou(answer.box, box), iou(answer.outline, box), held))
    return [*np.mean(present, axis=0), np.mean(false), answer.extra]


def run(job: tuple[Video, Variant | Callable[[np.ndarray, Box], Update], int]) -> np.ndarray:
    """Return the scores (seeds, 5) of one video. OpenCV's trackers have no seed, and run once."""
    video, method, seeds = job
    frames = video.frames()
    if isinstance(method, Variant):
        return np.array([score(ours(method, video, frames, seed), video) for seed in range(seeds)])
    return np.array([score(peer(method(frames[0], video.truth[0]), frames), video)])


def main() -> None:
    parser = data_parser(__doc__)
    add_nano_option(parser)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--only', nargs='+', choices=[*VARIANTS, 'CSRT', 'NanoTrack'])
    parser.add_argument('--videos', action='store_true', help="also list each video's scores")
    options = parser.parse_args()
    clips = sorted(videos(options.data), key=lambda video: -max(video.truth))
    held_out = np.array([video.held_out for video in clips])
    methods = {**VARIANTS, **box_trackers(options.nano)}
    names = ['Box', 'Outline', 'Held', 'False']
    print(
        markdown(['', *names, 'Tuning', 'Held out', 'Held, by seed', 'Most extra ids'], []), end=''
    )
    for name in (name for name in options.only or methods if name in methods):
        scores = np.array(parallel_map(run, [(v, methods[name], options.seeds) for v in clips]))
        parts = [scores[part].mean(axis=(0, 1))[:4] for part in (slice(None), ~held_out, held_out)]
        row = [f'{value:.3f}' for value in parts[0]]
        row += [' / '.join(f'{value:.3f}' for value in part) for part in parts[1:]]
        row.append(' '.join(f'{value:.3f}' for value in scores[..., 2].mean(axis=0)))
        print(f'| {name} | {" | ".join(row)} | {scores[..., 4].max():.0f} |', flush=True)
        for video, own in zip(clips, scores, strict=True) if options.videos else ():
            print(f'    {video.name:20}', own.mean(axis=0).round(2), own[:, 2].round(2), flush=True)


if __name__ == '__main__':
    main()
