"""Loss and recovery on real video: the picture cuts away, then returns mirrored.

Each sequence runs 20 frames, cuts to another sequence for 40, and resumes, mirrored, 5 frames
on from where it left off. So the target vanishes among other objects, and returns elsewhere.

python -m benchmarks.accuracy.recovery --data FOLDER [--only FILTER ...]
"""

import cv2
import numpy as np

from benchmarks.common import Clip, data_parser, markdown, parallel_map, sequences
from levelset_tracking import Status, Tracker
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.settings import FILTERS

BEFORE, AWAY, SKIPPED, AFTER = 20, 40, 5, 10


def run(job: tuple[Clip, Clip, str, bool]) -> tuple[bool, float, bool]:
    """Track one sequence through its cutaway.

    Returns:
        Whether the tracker let go within 3 frames, the fraction of the later cutaway frames that
        it claimed, and whether it had the target again (J over 0.5) within 10 frames.
    """
    clip, other, name, grey = job

    def frame(source: Clip, index: int) -> np.ndarray:
        image = source.frame(index % len(source))
        return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if grey else image

    tracker = Tracker(name, threads=1)
    tracker.add(frame(clip, 0), mask=clip.mask(0))
    for i in range(1, BEFORE):
        tracker.update(frame(clip, i))
    away = [tracker.update(frame(other, i))[0] for i in range(AWAY)]
    claimed = [track.status == Status.TRACKING for track in away]
    scores = [
        overlap(tracker.update(frame(clip, i)[:, ::-1])[0].mask, clip.mask(i)[:, ::-1])
        for i in range(BEFORE + SKIPPED, BEFORE + SKIPPED + AFTER)
    ]
    return not claimed[2], float(np.mean(claimed[3:])), max(scores) > 0.5


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--only', nargs='+', choices=FILTERS, default=FILTERS)
    options = parser.parse_args()
    clips = sequences(options.data)
    others, rows = clips[7:] + clips[:7], []
    for name, grey in [*((name, False) for name in options.only), ('pf', True)]:
        jobs = [(clip, other, name, grey) for clip, other in zip(clips, others, strict=True)]
        let_go, claimed, found = np.transpose(parallel_map(run, jobs))
        counts = [f'{int(flags.sum())}/{len(jobs)}' for flags in (let_go, found)]
        rows.append(
            [f'`{name}`' + ' on grey frames' * grey, counts[0], f'{claimed.mean():.1%}', counts[1]]
        )
    header = ['Filter', 'Let go within 3 frames', 'Cutaway frames claimed', 'Found within 10']
    print(markdown(header, rows))


if __name__ == '__main__':
    main()
