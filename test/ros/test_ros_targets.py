"""Picking targets, and letting them go."""

import cv2
import numpy as np
from geometry_msgs.msg import Point, Point32, Polygon, PolygonStamped
from live_tracker import SCENE, assert_on_target, box, centre, frame, header
from sensor_msgs.msg import RegionOfInterest
from std_msgs.msg import Header, UInt32
from std_srvs.srv import SetBool, Trigger

from levelset_tracking import Tracker
from levelset_tracking.ros.inputs.frame_buffer import BufferedFrame
from levelset_tracking.ros.messages import image_message
from levelset_tracking.ros.requests.duplicates import Duplicates, RequestedTarget


def region(x, y, width, height):
    return RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height)


def polygon(index, head):
    ring = cv2.findContours(SCENE.labels(index), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0][0]
    points = [Point32(x=float(x), y=float(y)) for x, y in ring[:, 0]]
    return PolygonStamped(header=head, polygon=Polygon(points=points))


def test_each_way_to_pick_a_target_even_before_the_first_frame(harness, start):
    node = start()
    click = [Point(x=float(x), y=float(y)) for x, y in map(centre, (12, 16))]
    requests = [
        ('tracker/init/box', region(*box(0))),
        ('tracker/init/polygon', polygon(4, Header())),
        ('tracker/init/mask', image_message(SCENE.labels(8) * 255, Header())),
        ('tracker/init/point', click[0]),
        ('image_mouse_left', click[1]),
    ]
    for count, (topic, request) in enumerate(requests):
        node.send(topic, request)
        (track,) = node.play(range(4 * count, 4 * count + 3))
        assert track.id == count + 1
        assert_on_target(track, 4 * count + 2)
        node.send('tracker/remove', UInt32(data=track.id))
        assert node.step(4 * count + 3) == []


def test_a_late_request_starts_on_its_own_frame_and_catches_up(start):
    node = start()
    assert np.hypot(*(centre(0) - centre(40))) > 25
    node.play(range(40))
    node.send('tracker/init/polygon', polygon(0, header(0)))
    (track,) = node.step(40)
    assert_on_target(track, 40)
    assert np.hypot(*(track.affine @ (*centre(0), 1) - centre(40))) < 10


def test_requests_that_are_early_too_old_or_from_another_clock(harness, start):
    node = start(history_megabytes=1)
    node.play(range(20))
    node.send('tracker/init/polygon', polygon(0, header(0)))
    assert node.step(20) == []
    node.said('older than the oldest kept')
    node.send('tracker/init/mask', image_message(SCENE.labels(23), header(23)))
    assert node.play((21, 22)) == []
    assert_on_target(*node.step(23), 23)
    assert harness.call(Trigger, 'tracker/reset').success
    node.send('tracker/init/polygon', polygon(23, header(10**6)))
    assert_on_target(*node.step(24), 24)
    node.said('taken as unstamped')


def test_bad_requests_are_refused_and_cost_no_target(start):
    node = start(init_box=box())
    node.step(0)
    node.send('tracker/init/box', region(5000, 5000, 20, 20))
    node.send('tracker/init/mask', image_message(SCENE.labels(0) * 0, Header()))
    node.send('tracker/init/mask', image_message(np.ones((10, 10), np.uint8), Header()))
    node.send('tracker/init/polygon', PolygonStamped())
    node.send('tracker/init/point', Point(x=float('nan')))
    node.send('tracker/remove', UInt32(data=9))
    (track,) = node.step(1)
    assert_on_target(track, 1)
    node.report(lambda values: values['refused_requests'] == '6')
    assert 'Traceback' not in node.process.log


def test_enable_pauses_and_reset_forgets(harness, start):
    node = start(init_box=box())
    node.step(0)
    assert harness.call(SetBool, 'tracker/enable', data=False).success
    node.camera.publish(frame(1))
    report = node.report(lambda values: values['frames_received'] == '2')
    assert report['frames_tracked'] == '1'
    harness.call(SetBool, 'tracker/enable', data=True)
    assert_on_target(*node.step(2), 2)
    assert harness.call(Trigger, 'tracker/reset').success
    assert node.step(3) == []
    assert node.set('init_box', box(3)).successful
    assert [track.id for track in node.step(4)] == [2]


def corners(index, x, y, width, height):
    points = [Point32(x=float(x), y=float(y)), Point32(x=float(x + width), y=float(y + height))]
    return PolygonStamped(header=header(index), polygon=Polygon(points=points))


def ids(tracks):
    return [track.id for track in tracks]


def test_a_box_that_is_sent_on_every_frame_makes_one_target(harness, start):
    node = start()
    boxes = harness.sender(RegionOfInterest, 'tracker/init/box')
    for index in range(40):  # the target leaves the box
        boxes.publish(region(*box(0)))
        tracks = node.step(index)
    assert ids(tracks) == [1]
    report = node.report(lambda values: values['duplicate_requests'] != '0')
    assert report['refused_requests'] == '0'


def test_every_kind_of_request_knows_an_existing_target(start):
    node, (x, y) = start(), centre(0)
    node.send('image_mouse_left', Point(x=x, y=y))
    node.send('image_mouse_left', Point(x=x + 6, y=y - 1))  # before the first is tracked
    assert ids(node.play(range(30))) == [1]
    requests = [
        ('point', Point(x=centre(29)[0], y=centre(29)[1])),
        ('box', region(*(np.array(box(30)) + np.array([-12, -12, 24, 24])).tolist())),
        ('mask', image_message(SCENE.labels(32), header(32))),
        ('polygon', polygon(2, header(2))),
        ('polygon', corners(5, *box(5))),
    ]
    for index, (name, request) in enumerate(requests, 30):
        node.send(f'tracker/init/{name}', request)
        assert ids(node.step(index)) == [1], name
    node.report(lambda values: values['duplicate_requests'] == '6')


def test_a_double_click_on_a_target_that_has_moved_on_makes_one(start):
    node, (x, y) = start(), centre(0)
    for index in (0, 40):
        node.send('image_mouse_left', Point(x=x + index / 20, y=y))
        assert ids(node.play(range(index, 41))) == [1]


def test_a_late_detector_that_asks_twice_makes_one_target(start):
    node = start()
    node.play(range(30))
    for index in (30, 31):
        late = 20 * (index - 30)
        node.send('tracker/init/polygon', corners(late, *box(late)))
        assert ids(node.step(index)) == [1]


def test_a_box_like_the_last_one_requested_is_the_same_target_whatever_its_outline():
    tracker = Tracker()
    duplicates, frames = Duplicates(tracker), [BufferedFrame(i, frame(i)) for i in range(21)]

    def loose(index):
        x, y, width, height = box(index)
        target = {'box': (x - width, y - height, 3 * width, 3 * height)}
        other_picture = iter([(SCENE.frame(150)[::-1].copy(), frames[index].seconds)])
        return RequestedTarget(target, frames[index], lambda: other_picture, 0)

    duplicates.answered(loose(0), tracker.add(SCENE.frame(0), SCENE.labels(0)), frames[0])
    for index, buffered in enumerate(frames):
        duplicates.tracked(buffered, tracker.update(SCENE.frame(index)))
    assert duplicates.find(loose(20), tracker.ids) == 1


def test_a_part_of_a_target_and_a_neighbour_that_overlaps_it_are_new(start):
    x, y, width, height = box()
    picture = SCENE.frame(0).copy()
    cv2.circle(picture, (x + width, y + height // 2), height // 2, (255, 0, 200), -1)
    node = start(init_box=box())
    node.step(frame(0))
    node.send('tracker/init/box', region(x, y, width, height // 2))
    assert ids(node.step(frame(0))) == [1, 2]
    node.send('tracker/init/polygon', corners(1, x + width - height // 2, y, height, height))
    assert ids(node.step(image_message(picture, header(1)))) == [1, 2, 3]


def test_allow_duplicates_adds_a_target_for_every_request(start):
    node = start(init_box=box(), allow_duplicates=True)
    node.step(0)
    node.send('tracker/init/box', region(*box()))
    assert ids(node.step(1)) == [1, 2]
