"""Time a frame beside other trackers, in one run on the same frames. Needs a quiet machine.

python benchmarks/speed.py --data FOLDER [--frames N] [--only NAME ...]
"""

import time
from collections import defaultdict
from functools import partial

import numpy as np
from common import data_parser, markdown, sequences
from rivals import Csrt, FlowGrabCut, MorphologicalChanVese

from levelset_tracking import Track, Tracker, warm_up
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.recordings.config import read_config
from levelset_tracking.settings import FILTERS


class Ours:
    def __init__(self, config: str, frame: np.ndarray, mask: np.ndarray) -> None:
        tracker = Tracker(**read_config(config))
        tracker.add(frame, mask=mask)
        self.update = tracker.update


METHODS = {
    'CSRT': Csrt,
    'morphological Chan-Vese': MorphologicalChanVese,
    'flow + GrabCut': FlowGrabCut,
    **{name: partial(Ours, name) for name in (*FILTERS, 'fast')},
}


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--frames', type=int, help='only the first N frames of each sequence')
    parser.add_argument('--only', nargs='+', choices=METHODS, default=list(METHODS))
    options = parser.parse_args()
    warm_up()
    times, scores = defaultdict(dict), defaultdict(list)
    for clip in sequences(options.data):
        count = min(options.frames or len(clip), len(clip)) - 1
        frames, masks = ([read(i) for i in range(count)] for read in (clip.frame, clip.mask))
        # All methods take their turn on one sequence, so a slow spell of the machine hits all.
        for name in dict.fromkeys(['CSRT', *options.only]):
            method, spent, j = METHODS[name](frames[0], masks[0]), [], []
            for frame, truth in zip(frames[1:], masks[1:], strict=True):
                start = time.perf_counter()
                result = method.update(frame)
                spent.append(1000 * (time.perf_counter() - start))
                j.append(overlap(result[0].mask if isinstance(result[0], Track) else result, truth))
            times[name][clip.name] = spent
            scores[name].append(np.mean(j))

    medians = {name: np.median(np.concatenate([*runs.values()])) for name, runs in times.items()}
    rows = []
    for name, runs in times.items():
        tail, where = max((np.percentile(t, 99) / np.median(t), clip) for clip, t in runs.items())
        ratio, j = medians['CSRT'] / medians[name], np.mean(scores[name])
        rows.append(
            [name, f'{medians[name]:.1f}', f'{ratio:.1f}', f'{tail:.1f} ({where})', f'{j:.3f}']
        )
    print(markdown(['Method', 'Median ms', "Times CSRT's speed", 'Worst p99 / median', 'J'], rows))


if __name__ == '__main__':
    main()
