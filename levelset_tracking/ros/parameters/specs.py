"""The parameters of the tracker node and the player node, other than the tracker's settings.

The settings, which the tracker node also accepts, are in `settings.SPECS`.
"""

import difflib
from collections.abc import Collection
from typing import Any

from ...errors import InputError
from ...limits import MAX_TARGETS
from ...recordings.config.boxes import parse_boxes
from ...recordings.pixels.depth import DEPTH_SCALE
from ...recordings.sources.camera_choice import SILENCE
from ...segmenters.process import TIMEOUT
from ...settings import Spec
from ..inputs.transports import TRANSPORTS
from ..requests.network_size import FITS, parse_size

_NEAR_NAME = 0.75  # The difflib similarity from which a name may be a misspelling.

TRACKER_OPTIONS = {
    'shape_model': Spec('', 'A file made by `levelset-tracking learn-shapes`.', live=False),
    'init_mask': Spec('', 'An image file of first targets, one for each non-zero value.'),
    'init_box': Spec('', 'A first target as [x, y, width, height]; four more for each other.'),
    'load': Spec('', 'Stored targets to search for: files or folders, with commas.'),
    'save_dir': Spec('', 'The folder in which ~/save stores targets.'),
    'allow_duplicates': Spec(
        False, 'Add a target for every request, even one that is a target already.'
    ),
    'image_transport': Spec(
        'raw', 'Read `image`, or the topic of this name below it.', choices=tuple(TRANSPORTS)
    ),
    'qos': Spec(
        'auto',
        "The image subscription's reliability; auto follows the camera.",
        choices=('auto', 'reliable', 'best_effort'),
    ),
    'rectified': Spec(False, "The images are rectified: use camera_info's P, not K and D."),
    'depth_topic': Spec('', 'Depth that is aligned to the image; empty is off.', live=False),
    'depth_scale': DEPTH_SCALE,
    'target_height': Spec(
        0.0, "The targets' height in metres, for the range without depth; 0 is off.", (0, 1000)
    ),
    'fixed_frame': Spec(
        '', 'The frame of all metres, such as odom, for a camera that moves.', live=False
    ),
    'camera_pose_topic': Spec(
        '', 'PoseStamped of the optical frame in fixed_frame; empty uses TF.', live=False
    ),
    'detections_topic': Spec(
        '', "A detector's Detection2DArray or yolo_msgs/DetectionArray; empty is off.", live=False
    ),
    'detector': Spec(
        '', 'A detector inside the node: motion, or for a replay a model; empty is off.', live=False
    ),
    'detection_classes': Spec('', 'Classes that may start a target, with commas; empty is all.'),
    'detection_threshold': Spec(0.5, 'Lowest score that may start a target.', (0, 1)),
    'detection_limit': Spec(4, 'Most targets from the detector at one time.', (0, MAX_TARGETS)),
    'detection_size': Spec(
        '', "The size that boxes are in, such as 640x640; empty is the image's."
    ),
    'detection_fit': Spec('stretch', 'How the image was fitted to detection_size.', choices=FITS),
    'detection_delay': Spec(
        0.0, "Seconds by which a detection's stamp is after its frame's.", (0, 60)
    ),
    'retire_after': Spec(
        5.0,
        'Seconds without a match, over at least 3 messages, '
        "before a detector's target is removed; 0 is never.",
        (0, 86400),
    ),
    'masks_topic': Spec('', "An outside segmenter's label images; empty is off.", live=False),
    'segmenter_timeout': TIMEOUT,
    'frame_budget': Spec(
        True, 'With too many targets for the frame rate, measure their outlines in turn.'
    ),
    'frame_timeout': Spec(SILENCE, 'Seconds without a frame before the node says so.', (0.1, 3600)),
    'history_megabytes': Spec(100, 'Memory for past frames, for late detections.', (1, 8192)),
    'history_growth': Spec(
        10.0, "Factor by which that memory may grow to cover a detector's delay.", (1, 100)
    ),
    'out': Spec('', 'A folder for masks/, tracks.csv and summary.json; empty is off.', live=False),
    'out_video': Spec(False, 'Also write overlay.mp4 to the folder `out`.', live=False),
    'out_bag': Spec(False, 'Also write the tracks as a bag to the folder `out`.', live=False),
    'out_overwrite': Spec(False, 'Replace earlier results in the folder `out`.', live=False),
    'out_source': Spec('', "The input's name in summary.json; empty is the topic.", live=False),
    'autostart': Spec(True, 'Configure and activate without a lifecycle manager.', live=False),
}

PLAYER_OPTIONS = {
    'source': Spec('', 'A video, folder, bag, generated scene, camera device or stream URL.'),
    'depth_topic': Spec('depth', 'Where the depth of a generated scene is sent.'),
    'topic': Spec('', 'The image topic to play from a bag that has several.'),
    'rate': Spec(0.0, "Frames a second; 0 keeps the source's own pace.", (0, 10000)),
    'loop': Spec(False, 'Start again at the end; reconnect to a camera or stream.'),
    'lockstep': Spec(False, 'Send each frame when every tracker has answered the one before.'),
    'trackers': Spec('', 'Tracker nodes to wait for, with commas; empty takes those found first.'),
    'subscribers': Spec('', 'Other nodes to wait for, such as a detector, with commas.'),
    'wait': Spec(True, 'Start only when someone subscribes, so that the first frame is not lost.'),
    'stamps': Spec(
        'auto',
        'Stamp frames as recorded or with the clock; auto is recorded in lockstep or with /clock.',
        choices=('auto', 'recorded', 'now'),
    ),
    'publish_clock': Spec(False, 'Publish each stamp on /clock, for nodes that use sim time.'),
    'image_transport': Spec(
        'raw', 'Send `image` or `image/compressed`.', choices=('raw', 'compressed')
    ),
    'qos': Spec('reliable', 'Reliability of the images.', choices=('reliable', 'best_effort')),
    'frame_id': Spec('', "The frame_id to send; empty keeps a bag's, and is otherwise camera."),
    'frames': Spec(0, 'Stop after this many frames; 0 plays them all.', (0, 2**31 - 1)),
    'seed': Spec(0, 'Seed of a generated scene.', (0, 2**31 - 1)),
    'width': Spec(320, 'Width of a generated scene.', (32, 8192)),
    'height': Spec(240, 'Height of a generated scene.', (32, 8192)),
    'give_targets': Spec(False, "Hand a generated scene's first targets to the trackers."),
}


def checked_value(name: str, value: Any, spec: Spec) -> Any:
    """Check a parameter's value and convert it to the parameter's type.

    Args:
        name: The parameter's name.
        value: The value as ROS or a config file gave it.
        spec: The parameter's type and range.

    Returns:
        The converted value.

    Raises:
        InputError: The value cannot be converted, or is out of range.
    """
    if name == 'init_box':
        return _boxes(value)
    if name == 'detection_size':
        size = parse_size(str(value.tolist() if hasattr(value, 'tolist') else value))
        return '{}x{}'.format(*size) if size else ''
    if isinstance(spec.default, str) and not spec.choices:
        # ROS reads `source:=2024` as a number and `trackers:=[a,b]` as a list.
        return ','.join(map(str, value)) if isinstance(value, list) else str(value)
    return spec.checked(name, value, 'parameter')


def listed(text: str) -> list[str]:
    """Split text such as 'a, b' or '[a, b]' at its commas, without empty or repeated entries."""
    text = text.strip()
    entries = (text[1:-1] if text[:1] + text[-1:] == '[]' else text).split(',')
    return list(dict.fromkeys(filter(None, map(str.strip, entries))))


def ignored_names(kind: str, names: Collection[str], known: Collection[str]) -> str:
    """Write the warning for unknown names, with the most similar known name as a hint.

    Args:
        kind: What the names are, such as 'parameter'.
        names: The unknown names.
        known: The names that exist.

    Returns:
        One line for the log.
    """

    def with_hint(name: str) -> str:
        nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=_NEAR_NAME)
        return f"{name} (did you mean '{nearest[0]}'?)" if nearest else name

    return f'ignored unknown {kind}{"s" * (len(names) > 1)} {", ".join(map(with_hint, names))}'


def _boxes(value: Any) -> list[float] | str:
    """Return a flat list of numbers. No boxes give '', because ROS has no empty list."""
    value = value.tolist() if hasattr(value, 'tolist') else value
    if not str(value).strip(' []'):
        return ''
    try:
        return [number for box in parse_boxes(value) for number in box]
    except InputError as error:
        raise InputError(f'init_box: {error}') from None
