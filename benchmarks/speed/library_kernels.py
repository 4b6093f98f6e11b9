"""What each kernel that replaces a library's function saves, as a share of a whole frame.

python -m benchmarks.speed.library_kernels --data FOLDER

Both run on the tracker's own calls, in turns. Calls from inside other kernels are not seen.
"""

import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from itertools import count
from unittest.mock import patch

import cv2
import numpy as np
from scipy import fft

from benchmarks.common import data_parser, make_tracker, markdown, sequences
from levelset_tracking import warm_up
from levelset_tracking.appearance import colours, correlation, fourier
from levelset_tracking.appearance.features import CHANNELS
from levelset_tracking.imaging import view
from levelset_tracking.motion import flow
from levelset_tracking.regions import adaptive, anchor, background

FRAMES = 40
DIS = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
DIS.setPatchStride(4)
# The library is spared a change from our layout of a spectrum to its own.
SPECTRUM = np.ones((fourier.SIDE, fourier.SIDE // 2 + 1, CHANNELS), np.complex64)


def library_flow(now: np.ndarray, before: np.ndarray, fine: bool) -> np.ndarray:
    DIS.setFinestScale(0 if fine else 1)
    return DIS.calc(now, before.astype(np.uint8), None)


def library_lab(bgr: np.ndarray) -> np.ndarray:
    planes = cv2.cvtColor(bgr, cv2.COLOR_BGR2Lab).transpose(2, 0, 1)
    return np.ascontiguousarray(planes, np.float32)


def library_blur(values: np.ndarray, across: int, down: int) -> np.ndarray:
    return cv2.blur(values, (2 * across + 1, 2 * down + 1))


def library_forward(_: fourier.Plan, cells: np.ndarray) -> np.ndarray:
    return fft.rfft2(cells, (fourier.SIDE,) * 2, (0, 1))


def library_inverse(_: fourier.Plan, spectrum: np.ndarray) -> np.ndarray:
    return fft.irfft2(SPECTRUM, axes=(0, 1))


# Where each is called, by what name, and the library's function.
KERNELS = [
    ('Optical flow', [flow], 'dense_flow', library_flow),
    ('DFT', [correlation], 'forward', library_forward),
    ('DFT', [correlation], 'inverse', library_inverse),
    ('Lab', [view, colours], 'lab_planes', library_lab),
    ('Box blur', [adaptive, anchor, background, colours], 'box_blur', library_blur),
]


def main() -> None:
    clips = sequences(data_parser(__doc__).parse_args().data)[::3]
    cv2.setNumThreads(1)
    warm_up()
    seconds, turns = defaultdict(lambda: np.zeros(2)), count()

    def both(
        name: str, own: Callable, library: Callable, *given: object, **named: object
    ) -> object:
        results = {}
        for side in (0, 1) if next(turns) % 2 else (1, 0):
            start = time.perf_counter()
            results[side] = (own, library)[side](*given, **named)
            seconds[name][side] += time.perf_counter() - start
        return results[0]

    whole = 0.0
    for clip in clips:
        frames = [clip.frame(i) for i in range(min(len(clip), FRAMES))]
        plain, patched = make_tracker('pf'), make_tracker('pf')
        for tracker in (plain, patched):
            tracker.add(frames[0], mask=clip.mask(0))
        start = time.perf_counter()
        for frame in frames[1:]:
            plain.update(frame)
        whole += time.perf_counter() - start
        with ExitStack() as stack:
            for name, modules, function, library in KERNELS:
                for module in (module for module in modules if hasattr(module, function)):
                    timed = partial(both, name, getattr(module, function), library)
                    stack.enter_context(patch.object(module, function, timed))
            for frame in frames[1:]:
                patched.update(frame)
    rows = [
        [name, f'{library / own:.1f}', f'{(library - own) / whole:.1%}']
        for name, (own, library) in seconds.items()
    ]
    print(markdown(['', "Times the library's speed", 'Share of a frame saved'], rows))


if __name__ == '__main__':
    main()
