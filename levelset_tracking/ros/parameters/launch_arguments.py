"""The arguments of the launch files. Every parameter of the tracker node is also an argument."""

import re
from pathlib import Path

from ...settings import FILTERS, SPECS, Spec, checked
from .detector import DETECTOR_OPTIONS
from .specs import PLAYER_OPTIONS, TRACKER_OPTIONS, listed

LOG_LEVEL = Spec('info', 'The log level.', choices=('debug', 'info', 'warn', 'error', 'fatal'))

# The arguments that are passed on to each node as parameters.
TRACKER_ARGUMENTS = {**TRACKER_OPTIONS, **SPECS}
PLAYER_ARGUMENTS = {
    name: PLAYER_OPTIONS[name]
    for name in (
        'source',
        'topic',
        'lockstep',
        'rate',
        'loop',
        'frames',
        'stamps',
        'frame_id',
        'width',
        'height',
    )
}

# The detector node's parameters, by the name of their argument.
DETECTOR_ARGUMENTS = {
    'model': 'model',
    'detector_threads': 'threads',
    'detector_interval': 'interval',
}

REALSENSE_TOPICS = {
    'image': '/camera/camera/color/image_raw',
    'depth_topic': '/camera/camera/aligned_depth_to_color/image_raw',
}

# Each entry is (default, description). An empty value leaves the choice to the config file, and
# then to the node's own default.
ARGUMENTS = {
    'image': ('image', 'The camera topic.'),
    'image_transport': ('', 'raw, compressed or compressedDepth.'),
    'camera_info': ('', 'The calibration topic, if it is not beside the camera topic.'),
    'qos': ('', 'auto follows the camera; reliable or best_effort overrides.'),
    'filter': ('', f"One of {', '.join(FILTERS)}. Empty takes the config's, or pf."),
    'config': ('', "A YAML file, or a shipped one such as fast. Empty takes the filter's own."),
    'shape_model': ('', 'A file made by `levelset-tracking learn-shapes`.'),
    'namespace': ('', 'The namespace of the nodes.'),
    'namespaced_tf': ('false', 'true uses tf and tf_static in the namespace, not /tf.'),
    'respawn': ('false', 'true restarts a node that has ended, unless a source is played.'),
    'log_level': ('', f'One of {", ".join(LOG_LEVEL.choices or ())}.'),
    'name': ('tracker', 'The name of the node, which its topics start with.'),
    'picker': ('false', 'Open a window in which to add, select and save targets.'),
    'init_box': ('', 'The first target, as x,y,width,height.'),
    'init_mask': ('', 'An image file of first targets, one for each non-zero value.'),
    'use_sim_time': ('', 'true takes the time from /clock.'),
    'autostart': ('', 'false leaves the node unconfigured, for a lifecycle manager.'),
    'source': ('', 'A video, folder, bag, generated scene, camera device or stream URL to play.'),
    'topic': ('', 'The image topic to play from a bag that has several.'),
    'lockstep': ('', 'Wait for the answer to each frame. Empty is true only with `out`.'),
    'rate': ('', 'Frames a second to play. Empty keeps the recorded pace.'),
    'loop': ('false', 'Play the source again and again.'),
}
ARGUMENTS |= {
    name: ('', spec.description)
    for name, spec in {**PLAYER_ARGUMENTS, **TRACKER_ARGUMENTS}.items()
    if name not in ARGUMENTS
}


# The limit and `retire_after` are those of the crowd benchmarks. The threshold suits DETR, which
# scores some signs and traffic cones above 0.5 as people.
_PEOPLE_DEFAULTS = {
    'detections_topic': 'detections',
    'detection_classes': 'person',
    'detection_threshold': '0.9',
    'detection_limit': '32',
    'retire_after': '2',
}
PEOPLE_ARGUMENTS = {
    **{key: ('', DETECTOR_OPTIONS[name].description) for key, name in DETECTOR_ARGUMENTS.items()},
    **{name: entry for name, entry in ARGUMENTS.items() if name != 'detector'},
    **{name: (default, ARGUMENTS[name][1]) for name, default in _PEOPLE_DEFAULTS.items()},
}


def compared_trackers(filters: str, configs: str) -> dict[str, dict[str, str]]:
    """Decide which trackers compare.launch.py starts, and name them.

    Args:
        filters: Filter names, with commas. If both arguments are empty, 'pf,ukf,gate' is used.
        configs: Config files or shipped config names, with commas.

    Returns:
        The `filter` or `config` argument of each tracker, by node name. A tracker is named after
        its filter or its config: `paper/pf` gives `paper_pf`, and `/robot/my.yaml` gives `my`.

    Raises:
        InputError: A filter is unknown.
    """
    names = listed(filters.replace(' ', ',')) or ([] if listed(configs) else ['pf', 'ukf', 'gate'])
    trackers = {name: {'filter': name} for name in (checked('filter', name) for name in names)}
    for config in listed(configs):
        stem = Path(config).stem if Path(config).suffix else config
        name = stem = re.sub(r'[^A-Za-z0-9]+', '_', stem).strip('_')
        if not name[:1].isalpha():  # A node's name cannot start with a digit.
            name = stem = f'config_{stem}'.rstrip('_')
        count = 1
        while name in trackers or name == 'player':
            count += 1
            name = f'{stem}_{count}'
        trackers[name] = {'config': config}
    return trackers
