"""A detector's boxes start, correct and retire a running node's targets."""

import math

import cv2
import numpy as np
import pytest
from live_tracker import SCENE, assert_on_target, box, centre, header, needs_messages
from std_msgs.msg import Header
from std_srvs.srv import SetBool

from levelset_tracking.ros.messages import image_message, nanoseconds, time_message
from levelset_tracking.ros.optional import optional_messages

pytestmark = needs_messages('vision_msgs')
vision = optional_messages('vision_msgs')


def detection(box, name='ball', score=0.9):
    left, top, width, height = map(float, box)
    result = vision.Detection2D(results=[vision.ObjectHypothesisWithPose()])
    result.results[0].hypothesis.class_id, result.results[0].hypothesis.score = name, score
    result.bbox.size_x, result.bbox.size_y = width, height
    result.bbox.center.position.x = left + width / 2
    result.bbox.center.position.y = top + height / 2
    return result


def send(node, index, *detections):
    stamped = Header() if index is None else header(index)
    node.send('boxes', vision.Detection2DArray(header=stamped, detections=list(detections)))


def test_a_late_detection_starts_a_target_that_keeps_its_id_until_it_is_retired(harness, start):
    node = start(detections_topic='boxes', detection_classes='cup, Ball', retire_after=0.5)
    reported = harness.listen(vision.Detection2DArray, 'tracker/detections')
    node.play(range(25))
    send(node, 5, detection(box(5), 'chair'), detection(box(5), score=0.3))
    assert node.step(25) == []
    send(node, 6, detection(box(6)))
    assert_on_target(*node.play(range(26, 36)), 35)
    # Neither its class nor its score matters for a target that exists.
    send(node, 35, detection(box(35), 'chair', 0.1))
    node.play(range(36, 46))
    send(node, 45)
    assert [track.id for track in node.step(46)] == [1]
    (own,) = harness.until(lambda: [m for m in reported if m.header == header(46)])[0].detections
    assert (own.id, own.results[0].hypothesis.class_id) == ('1', 'ball')
    node.play(range(47, 55))
    send(node, 54)  # The time is up, but it takes three misses in a row.
    assert [track.id for track in node.step(55)] == [1]
    send(node, 55)
    assert node.step(56) == []
    node.said('retired target 1')

    send(node, 57, detection(box(57)))  # before its frame
    assert [track.id for track in node.play([57, 58])] == [2]


def test_the_threshold_starts_a_target_and_a_weaker_box_keeps_it(start):
    node = start(detections_topic='boxes', detection_threshold=0.2, retire_after=0.3)
    # A box near the threshold is doubtful, so it must be seen several times.
    for first, score, ids in [(0, 0.19, []), (20, 0.3, [1]), (40, 0.1, [1])]:
        for index in range(first, first + 20):
            tracks = node.step(index)
            send(node, index, detection(box(index), score=score))
        assert [track.id for track in tracks] == ids


def test_starts_are_spread_over_messages_up_to_the_limit(harness, start):
    node = start(detections_topic='boxes', detection_limit=3)
    image = np.full((240, 320, 3), 90, np.uint8)
    for i in range(5):
        cv2.circle(image, (40 + 60 * i, 120), 18, (50 * i, 220, 250 - 50 * i), cv2.FILLED)
    discs = [detection((20 + 60 * i, 100, 40, 40), score=0.6 + i / 20) for i in range(5)]
    node.step(image_message(image, header(0)))
    harness.call(SetBool, 'tracker/enable', data=False)
    send(node, 0, *discs)
    harness.call(SetBool, 'tracker/enable', data=True)
    assert node.step(image_message(image, header(1))) == []
    for index, expected in [(2, [280, 220]), (3, [280, 220, 160]), (4, [280, 220, 160])]:
        send(node, None, *discs)
        tracks = node.step(image_message(image, header(index)))
        assert [track.x for track in tracks] == pytest.approx(expected, abs=5)
        assert ('detection_limit is 3' in node.process.log) == (len(expected) == 3)


def test_a_slow_detector_starts_more_targets_with_each_message(start):
    node = start(detections_topic='boxes', detection_limit=8)
    image = np.full((240, 320, 3), 90, np.uint8)
    for i in range(5):
        cv2.circle(image, (40 + 60 * i, 120), 18, (50 * i, 220, 250 - 50 * i), cv2.FILLED)
    node.step(image_message(image, header(0)))
    send(node, 0)
    node.step(image_message(image, header(60)))
    send(node, 60, *(detection((20 + 60 * i, 100, 40, 40), score=0.99) for i in range(5)))
    assert len(node.step(image_message(image, header(61)))) == 5


def test_bad_detections_are_named_and_counted_while_tracking_goes_on(start):
    node = start(detections_topic='boxes', init_box=box(), detection_classes='person')
    node.step(0)
    faults = {
        'an empty box': (50, 50, 0, 0),
        'NaN': (math.nan, 50, 20, 20),
        'a negative size': (50, 50, -20, 20),
        'outside the 320x240 image': (900, 50, 20, 20),
    }
    send(node, 0, *map(detection, faults.values()), detection((0, 0, 1e300, 1e300)))
    send(node, 0, *(detection((i % 300, i % 200, 20, 30)) for i in range(1000)))
    send(node, 9000, detection(box()))
    for cause in (*faults, 'beyond the best 100', 'no frame has its stamp'):
        node.said(cause)
    assert_on_target(*node.play([1, 2]), 2)
    report = node.report(lambda values: values['refused_detections'] == '1')
    counts = 'detections_received', 'bad_detections', 'tracker_errors'
    assert [report[name] for name in counts] == ['1006', '905', '0']


def test_boxes_in_the_networks_size_are_doubted_until_it_is_set(start):
    node = start(detections_topic='boxes', detection_classes='ball')
    node.step(0)
    send(node, 0, detection((400, 400, 200, 200), '37'))
    node.said('set detection_size')
    node.said('sends class numbers, such as 37')
    assert not node.set('detection_size', 'large').successful
    assert node.set('detection_size', '640x640').successful
    assert node.set('detection_fit', 'letterbox').successful
    send(node, 0, detection(2 * np.array(box()) + (0, 80, 0, 0)))
    assert_on_target(*node.step(1), 1)


def test_a_detector_that_stamps_its_finishing_time_is_doubted_until_its_delay_is_set(start):
    node = start(detections_topic='boxes')
    node.play(range(30))

    def finished(index, *detections):
        stamp = time_message(nanoseconds(header(index).stamp) + 680_000_000)
        message = vision.Detection2DArray(header=Header(stamp=stamp), detections=list(detections))
        node.send('boxes', message)

    for index in range(3):
        finished(index)
    node.said('or set detection_delay')
    assert node.set('detection_delay', 0.68).successful
    assert np.hypot(*(centre(5) - centre(25))) > 30
    finished(5, detection(box(5)))
    assert_on_target(*node.step(30), 30)


@pytest.mark.parametrize(('growth', 'started'), [(10, True), (1, False)])
def test_the_history_grows_to_the_detectors_delay(start, growth, started):
    node = start(detections_topic='boxes', history_megabytes=1, history_growth=growth)
    node.play(range(15))
    send(node, 0, detection(box(0)))
    node.said('older than the oldest kept')
    node.play(range(15, 30))
    send(node, 15, detection(box(15)))
    assert bool(node.step(30)) == started


def test_a_late_answer_to_the_first_frame_of_a_video_is_not_taken_as_unstamped(start):
    node = start(detections_topic='boxes')
    headers = [Header(stamp=time_message(i * 10**9 // 30), frame_id='video') for i in range(22)]
    frames = [image_message(SCENE.frame(i), stamped) for i, stamped in enumerate(headers)]
    node.play(frames[:21])
    assert np.hypot(*(centre(0) - centre(20))) > 20
    node.send('boxes', vision.Detection2DArray(header=headers[0], detections=[detection(box(0))]))
    assert_on_target(*node.step(frames[21]), 21)


@needs_messages('yolo_msgs')
def test_yolo_ros_starts_a_target(harness, start):
    yolo = optional_messages('yolo_msgs')
    node = start(detections_topic='boxes', detection_classes='ball')
    reported = harness.listen(vision.Detection2DArray, 'tracker/detections')
    node.step(0)
    found = yolo.Detection(class_id=32, class_name='ball', score=0.9)
    left, top, found.bbox.size.x, found.bbox.size.y = map(float, box())
    found.bbox.center.position.x = left + found.bbox.size.x / 2
    found.bbox.center.position.y = top + found.bbox.size.y / 2
    node.send('boxes', yolo.DetectionArray(header=header(0), detections=[found]))
    assert_on_target(*node.step(1), 1)
    (own,) = harness.until(lambda: [m for m in reported if m.header == header(1)])[0].detections
    assert own.results[0].hypothesis.class_id == 'ball'
