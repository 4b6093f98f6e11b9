"""Follow a person with no click: DETR finds objects, and the tracker follows them in between.

    python detr_detector.py --ros-args -r image:=/camera/image_raw
    ros2 launch levelset_tracking pf.launch.py image:=/camera/image_raw \\
        detections_topic:=detections detection_classes:=person detection_threshold:=0.9

This script runs the installed `detector_node` under the name `detr_detector`. The launch file
`people.launch.py` starts both nodes at once. See docs/install.md for the installation.
"""

import sys

from levelset_tracking.ros.main import detector

if __name__ == '__main__':
    # The first rule that matches is applied, so a name on the command line takes precedence.
    sys.argv += ['--ros-args', '-r', '__node:=detr_detector']
    sys.exit(detector())
