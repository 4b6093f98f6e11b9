"""Plain functions that stand where SAM would, and a scene for them: `plain_segmenters:NAME`."""

import multiprocessing
import os
import signal
import time

import cv2
import numpy as np

RED, BLUE = (40, 40, 220), (220, 80, 30)


def doll(index, left=40):
    """A frame and its mask: a red head on a blue body, moving right by 2 pixels a frame."""
    rng, x = np.random.default_rng(index), left + 2 * index
    frame = np.full((160, 320, 3), (90, 130, 100), np.uint8)
    cv2.rectangle(frame, (x - 15, 70), (x + 15, 120), BLUE, cv2.FILLED)
    cv2.circle(frame, (x, 56), 16, RED, cv2.FILLED)
    return frame + rng.integers(0, 8, frame.shape, np.uint8), frame[..., 1] < 100


def box_of(mask):
    return cv2.boundingRect(mask.view(np.uint8))


def notched(frame, box=None, point=None):
    """The doll without the lower left of its body, which no cut by colour would leave out."""
    print('segmenters may print')
    mask = frame[..., 1] < 100
    mask[95:, : box_of(mask)[0] + 16] = False
    return mask


def held_back(frame, box=None, point=None):
    """The head alone, once the file $RELEASE exists. It writes its priority beside that."""
    with open(os.environ['RELEASE'] + '.nice', 'w') as file:
        file.write(str(os.nice(0)))
    while not os.path.exists(os.environ['RELEASE']):
        time.sleep(0.01)
    return frame[..., 2] > 200


def empty(frame, box=None, point=None):
    return np.zeros(frame.shape[:2], bool)


def wrong_size(frame, box=None, point=None):
    return np.ones((4, 4))


def raises(frame, box=None, point=None):
    raise MemoryError('no room')


def dies(frame, box=None, point=None):
    os.kill(os.getpid(), signal.SIGKILL)


def hangs(frame, box=None, point=None):
    time.sleep(600)


def _with_child():
    """Start a child that outlives any timeout, and write its pid to the file $CHILD."""
    child = multiprocessing.get_context('fork').Process(target=time.sleep, args=(600,))
    child.start()
    with open(os.environ['CHILD'], 'w') as file:
        file.write(str(child.pid))
    return child


def waits_for_child(frame, box=None, point=None):
    _with_child().join()


def dies_beside_child(frame, box=None, point=None):
    _with_child()
    dies(frame)


def leaves_child(frame, box=None, point=None):
    _with_child()
    return empty(frame)
