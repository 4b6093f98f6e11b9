"""SAM 2.1's own video tracker beside ours with its first cut: J and time, from the first box.

python -m benchmarks.accuracy.sam_video --data FOLDER [--clips NAME ...] [--frames 25] [--threads 2]
"""

import time
from collections.abc import Callable

import cv2
import numpy as np
import torch
from transformers import Sam2VideoInferenceSession, Sam2VideoModel

from benchmarks.common import Clip, data_parser, sequences
from levelset_tracking import Tracker, warm_up
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.segmenters.sam import network_input

MODEL, FPS = 'facebook/sam2.1-hiera-tiny', 24
Follow = Callable[[int, np.ndarray], np.ndarray]  # From a frame's number and pixels to its mask.


def ours(clip: Clip, box: tuple[int, ...], threads: int) -> Follow:
    tracker = Tracker(segmenter=MODEL, threads=threads)
    tracker.add(clip.frame(0), box=box)
    return lambda index, frame: tracker.update(frame, index / FPS)[0].mask


def theirs(clip: Clip, box: tuple[int, ...], threads: int) -> Follow:
    """The session is filled by hand, since the library's processor needs torchvision."""
    model, (height, width) = Sam2VideoModel.from_pretrained(MODEL), clip.frame(0).shape[:2]
    side = model.config.image_size
    session = Sam2VideoInferenceSession(video_height=height, video_width=width, dtype=torch.float32)
    corners = np.cumsum(np.reshape(box, (1, 1, 2, 2)), axis=2) * side / (width, height)
    prompt = {
        'point_coords': torch.tensor(corners).float(),
        'point_labels': torch.tensor([[[2, 3]]]),
    }
    session.add_point_inputs(session.obj_id_to_idx(1), 0, prompt)
    session.obj_with_new_inputs = [1]

    def follow(index: int, frame: np.ndarray) -> np.ndarray:
        odds = model(session, frame=network_input(frame, side)[0]).pred_masks[0, 0]
        return cv2.resize(odds.numpy(), (width, height)) > 0

    return follow


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--clips', nargs='+', default=['breakdance-flare', 'car-turn', 'stroller'])
    parser.add_argument('--frames', type=int, help='only so many of each clip')
    parser.add_argument('--threads', type=int, default=2)
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    warm_up()
    for clip in sequences(options.data, options.clips):
        for method in (ours, theirs):
            box, rows = cv2.boundingRect(clip.mask(0).view(np.uint8)), []
            follow = method(clip, box, options.threads)
            for index in range(len(clip) - 1)[: options.frames]:
                frame, wall, cpu = clip.frame(index), time.perf_counter(), time.process_time()
                mask = follow(index, frame)
                times = 1e3 * (time.perf_counter() - wall), 1e3 * (time.process_time() - cpu)
                rows.append((overlap(mask, clip.mask(index)), *times))
            line = '{}, {}: J {:.3f}; a frame takes {:.1f} ms, and {:.1f} ms of CPU time'
            print(line.format(clip.name, method.__name__, *np.mean(rows[1:], axis=0)), flush=True)


if __name__ == '__main__':
    main()
