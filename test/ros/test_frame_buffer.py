"""The buffer of recent frames."""

import numpy as np
from std_msgs.msg import Header

from levelset_tracking.ros.inputs.frame_buffer import FrameBuffer
from levelset_tracking.ros.messages import image_message, time_message


def kept(*hold):
    buffer = FrameBuffer()
    if hold:
        buffer.hold(*hold)
    for second in range(10):
        header = Header(stamp=time_message(second * 10**9))
        buffer.append(image_message(np.zeros((1024, 1024), np.uint8), header))
        buffer.trim(2)
    return len(buffer.frames)


def test_held_frames_outlast_the_usual_limit_but_not_their_own():
    assert [kept(), kept(5, 100), kept(5, 4)] == [2, 6, 4]
