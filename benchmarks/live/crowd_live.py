"""Plays a crowd and its detections through a live node at the camera's rate. It needs vision_msgs.

    python -m benchmarks.live.crowd_live --data FOLDER [--video rundle] [--every 1] [--runs 3]

The same frames are also played in lockstep, where no outline is skipped, for a reference IDF1.
"""

import time

import numpy as np
from sensor_msgs.msg import Image, PointCloud2
from std_msgs.msg import Header
from vision_msgs.msg import Detection2D, Detection2DArray, ObjectHypothesisWithPose

from benchmarks.accuracy.crowd_videos import Crowd, load
from benchmarks.accuracy.crowds import identity
from benchmarks.common import data_parser, markdown
from levelset_tracking import Status
from levelset_tracking.ros import messages
from levelset_tracking.ros.testing.harness import NodeHarness


def detection(row: np.ndarray) -> Detection2D:
    """Build a Detection2D of a person from a `row` of left, top, width, height and score."""
    left, top, width, height, score = row.tolist()
    message = Detection2D(results=[ObjectHypothesisWithPose()])
    message.results[0].hypothesis.class_id, message.results[0].hypothesis.score = 'person', score
    message.bbox.size_x, message.bbox.size_y = width, height
    centre = message.bbox.center.position
    centre.x, centre.y = left + width / 2, top + height / 2
    return message


def play(crowd: Crowd, every: int, lockstep: bool, **parameters: object) -> list[float]:
    """Play one video through a new tracker node.

    Args:
        crowd: The frames, their detections and the ground truth.
        every: The number of frames between two detection messages.
        lockstep: Whether to wait for each answer.
        parameters: More parameters of the node.

    Returns:
        The fraction of frames answered, the median and 95th percentile of the delay in ms, IDF1
        and MOTA.
    """
    stamps = [10**11 + round(1e9 * index / crowd.fps) for index in range(len(crowd.frames))]
    headers = [Header(stamp=messages.time_message(stamp)) for stamp in stamps]
    images = list(map(messages.image_message, crowd.frames, headers))
    boxes = [
        Detection2DArray(header=header, detections=list(map(detection, rows)))
        for header, rows in zip(headers, crowd.detections, strict=True)
    ]
    sent, answers = [], {}

    def on_tracks(message: PointCloud2) -> None:
        index = stamps.index(messages.nanoseconds(message.header.stamp))
        answers[index] = message, 1e3 * (time.monotonic() - sent[index])

    with NodeHarness() as rig:
        rig.tracker(detections_topic='boxes', detection_limit=32, retire_after=2.0, **parameters)
        rig.listen(PointCloud2, 'tracker/tracks', on_tracks)
        camera, detector = rig.sender(Image, 'image'), rig.sender(Detection2DArray, 'boxes')
        rig.pause(5)
        start = time.monotonic()
        for index, image in enumerate(images):
            rig.pause(start + index / crowd.fps - time.monotonic())
            sent.append(time.monotonic())
            camera.publish(image)
            if index % every == 0:
                detector.publish(boxes[index])
            if lockstep:
                rig.until(lambda: len(answers) == len(sent))
        rig.pause(1)
    # A frame with no answer has no boxes.
    found = [{} for _ in images]
    for index, (message, _) in answers.items():
        tracks = messages.tracks_from_messages(message)
        found[index] = {track.id: track.box for track in tracks if track.status != Status.LOST}
    delays = np.percentile([delay for _, delay in answers.values()], [50, 95])
    return [len(answers) / len(images), *delays, *identity(crowd, iter(found))]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument('--video', default='rundle')
    parser.add_argument('--every', type=int, default=1, help='frames between detections')
    parser.add_argument('--runs', type=int, default=3)
    cases = {
        'lockstep': (True, {}),
        'live': (False, {}),
        'no-budget': (False, {'frame_budget': False}),
    }
    parser.add_argument('--only', nargs='+', choices=cases, default=list(cases))
    options = parser.parse_args()
    crowd = load(options.data / 'crowds' / options.video, 'plain')
    print(markdown(['', 'Answered', 'Median ms', 'p95 ms', 'IDF1', 'MOTA'], []), end='')
    for name in options.only:
        lockstep, more = cases[name]
        runs = [play(crowd, options.every, lockstep, seed=n, **more) for n in range(options.runs)]
        row = '| {} | {:.1%} | {:.0f} | {:.0f} | {:.3f} | {:.3f} |'
        print(row.format(name, *np.mean(runs, axis=0)), flush=True)


if __name__ == '__main__':
    main()
