"""Identity among people who cross and hide each other: all with a detector, or one from a box.

python -m benchmarks.accuracy.crowds --data FOLDER [--seeds 3] [--only NAME ...] [--variation NAME]
"""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from benchmarks.accuracy.crowd_peers import PEERS, Peer
from benchmarks.accuracy.crowd_videos import GENERATED, VARIATIONS, Crowd, load
from benchmarks.accuracy.long import VARIANTS, Variant, iou, ours, score
from benchmarks.common import Box, data_parser, make_tracker, markdown, parallel_map
from levelset_tracking import Status
from levelset_tracking.evaluation.identity_metrics import frame_overlaps, identity_measures

MODES = {'each': 0.0, 'twice': 0.5, 'follow': None}  # Seconds between the detector's answers.
Answers = Iterator[dict[int, Box]]


def track_all(crowd: Crowd, variant: Variant, interval: int, seed: int) -> Answers:
    """Yield each frame's boxes by id. As on a robot, a frame's detections arrive afterwards."""
    tracker = make_tracker(variant.config, seed=seed, **variant.changes)
    for index, (frame, rows) in enumerate(zip(crowd.frames, crowd.detections, strict=True)):
        tracks = tracker.update(frame, index / crowd.fps)
        yield {track.id: track.box for track in tracks if track.status != Status.LOST}
        if index % interval == 0:
            tracker.associate(frame, rows[:, :4], scores=rows[:, 4], limit=32, retire_after=2.0)


def identity(crowd: Crowd, answers: Answers) -> list[float]:
    """Return IDF1 and MOTA of the `answers`, as `levelset-tracking eval` computes them."""
    frames = [frame_overlaps(*pair) for pair in zip(crowd.people, answers, strict=True)]
    measures = identity_measures(frames)
    return [measures['idf1'], measures['mota']]


def follow(crowd: Crowd, variant: Variant, seed: int) -> Iterator[list[float]]:
    """Yield each person's box IoU, held and false, from a clear view until 2 s after leaving."""
    (height, width, _), span = crowd.frames[0].shape, round(2 * crowd.fps)

    def clear(people: dict[int, Box], person: int) -> bool:
        x, y, across, down = box = people[person]
        whole = x > 4 and y >= 0 and x + across < width - 4 and y + down <= height
        return whole and sum(iou(box, other) >= 0.03 for other in people.values()) == 1

    for person in sorted(set().union(*crowd.people)):
        seen = [index for index, people in enumerate(crowd.people) if person in people]
        first = next((index for index in seen if clear(crowd.people[index], person)), seen[-1])
        if seen[-1] - first >= span:
            part = slice(first, seen[-1] + span)
            truth = dict(enumerate(people.get(person) for people in crowd.people[part]))
            video = SimpleNamespace(truth=truth, fps=crowd.fps)
            box, _, held, false, _ = score(ours(variant, video, crowd.frames[part], seed), video)
            yield [box, held, false]


def run(job: tuple[Path, str, Variant | Callable[..., Peer], str, int]) -> list[list[float]]:
    """Return one row of scores for the whole crowd, or one for each person that is followed."""
    folder, variation, method, mode, seed = job
    crowd = load(folder, variation)
    if mode == 'follow':
        return list(follow(crowd, method, seed))
    interval = max(round(MODES[mode] * crowd.fps), 1)
    if isinstance(method, Variant):
        return [identity(crowd, track_all(crowd, method, interval, seed))]
    peer = method(crowd.fps, interval)
    answers = (peer(None if n % interval else rows) for n, rows in enumerate(crowd.detections))
    return [identity(crowd, answers)]


def measure(
    folders: list[Path], variation: str, method: object, mode: str, seeds: int
) -> np.ndarray:
    """Return the mean scores of one method over all crowds and seeds."""
    jobs = [(folder, variation, method, mode, seed) for folder in folders for seed in range(seeds)]
    results = parallel_map(run, jobs) if isinstance(method, Variant) else map(run, jobs)
    return np.vstack(list(results)).mean(axis=0)


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--only', nargs='+', choices=[*VARIANTS, *PEERS], default=['pf'])
    parser.add_argument('--modes', nargs='+', choices=MODES, default=list(MODES))
    parser.add_argument('--variation', choices=[*VARIATIONS, GENERATED], default='plain')
    options = parser.parse_args()
    folders = sorted(path.parent for path in options.data.glob('crowds/*/people.csv'))
    if not folders:
        sys.exit(f'{options.data} holds no crowds/VIDEO/people.csv')
    scored = partial(measure, folders, options.variation)
    print(markdown(['', *options.modes], []), end='')
    for name in options.only:
        cells = []
        for mode in options.modes:
            if name in VARIANTS:
                scores = scored(VARIANTS[name], mode, options.seeds)
            else:
                tried = (scored(peer, mode, 1) for peer in PEERS[name] if mode != 'follow')
                scores = max(tried, key=np.sum, default=[])
            cells.append(' / '.join(f'{value:.3f}' for value in scores))
        print(f'| {name} | {" | ".join(cells)} |', flush=True)


if __name__ == '__main__':
    main()
