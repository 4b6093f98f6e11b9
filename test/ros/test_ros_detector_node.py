"""The detector node, with the motion detector in place of a model."""

import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from live_tracker import header, needs_messages
from sensor_msgs.msg import CompressedImage, Image

from levelset_tracking.ros.messages import image_message
from levelset_tracking.ros.optional import optional_messages
from levelset_tracking.ros.testing.harness import STARTUP_SECONDS

EXAMPLE = Path(__file__).parents[2] / 'examples' / 'detr_detector.py'
EMPTY = np.full((120, 160, 3), 120, np.uint8)
VISITED = cv2.rectangle(EMPTY.copy(), (40, 30, 20, 50), (30, 30, 220), cv2.FILLED)


def png_message(image, stamped):
    return CompressedImage(
        header=stamped, format='png', data=cv2.imencode('.png', image)[1].tobytes()
    )


@needs_messages('vision_msgs')
@pytest.mark.parametrize('transport', ['raw', 'compressed'])
def test_it_answers_with_the_images_header_and_says_when_it_pauses(harness, transport):
    command = harness.command('detector', model='motion', interval=0, image_transport=transport)
    if transport == 'raw':
        kind, topic, message = Image, 'image', image_message
    else:
        kind, topic, message = CompressedImage, 'image/compressed', png_message
        command = [sys.executable, str(EXAMPLE), *command[command.index('--ros-args') :]]
    node = harness.run(command)
    harness.until_logged(node, 'ready:', STARTUP_SECONDS)
    answers = harness.listen(optional_messages('vision_msgs').Detection2DArray, 'detections')
    camera = harness.sender(kind, topic)

    def show(image, index, condition):
        harness.until(lambda: camera.publish(message(image, header(index))) or condition())

    show(EMPTY, 0, lambda: answers)
    harness.until(lambda: camera.publish(kind()) or 'skipped a frame' in node.log)
    show(VISITED, 1, lambda: answers[-1].detections)
    (found,) = answers[-1].detections
    box, centre = found.bbox, found.bbox.center.position
    assert (centre.x, centre.y, box.size_x, box.size_y) == (50, 55, 20, 50)
    assert (answers[-1].header, found.results[0].hypothesis.class_id) == (header(1), 'moving')
    show(VISITED // 2, 2, lambda: 'paused: the light has changed' in node.log)


def test_a_model_that_cannot_be_loaded_is_one_line_and_an_exit_code(harness):
    node = harness.run(harness.command('detector', model='/no/such/model'))
    assert node.wait(STARTUP_SECONDS) == 2
    cause = 'is not a folder' if optional_messages('vision_msgs') else 'vision_msgs is missing'
    assert cause in node.log and 'Traceback' not in node.log
