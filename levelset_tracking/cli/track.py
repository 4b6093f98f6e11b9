"""Follow targets through a video, a folder of images or a bag."""

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..recordings.config.boxes import parse_boxes
from ..recordings.masks import read_labels, split_labels
from ..recordings.replay import Targets
from ..recordings.results import RESULT_NAMES
from ..recordings.results.folder import OutputFolder
from ..recordings.sources import open_source
from . import depth_options, options, pose_options
from .console import say
from .runner import run_tracker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('input', type=options.path, metavar='INPUT', help='video, folder or bag')
    options.add_output(parser, 'DIR', 'folder for masks/, tracks.csv and summary.json')
    parser.add_argument(
        '--init-mask',
        type=options.path,
        metavar='PNG',
        help="the first frame's targets: each non-zero value is one",
    )
    parser.add_argument(
        '--init-box',
        action='append',
        metavar='X,Y,W,H',
        help='a box round each target in the first frame',
    )
    parser.add_argument(
        '--segmenter',
        metavar='MODEL',
        help='cut each box with SAM 2: a hub name such as facebook/sam2.1-hiera-tiny, or a folder',
    )
    options.add_source(parser)
    parser.add_argument('--video', action='store_true', help='also write overlay.mp4')
    parser.add_argument('--bag', action='store_true', help='also write the tracks as a ROS 2 bag')
    depth_options.add_arguments(parser)
    pose_options.add_arguments(parser)
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    values = options.tracker_values(arguments, arguments.config, arguments.filter)
    if arguments.segmenter is not None:
        values['segmenter'] = arguments.segmenter.strip()
    source = open_source(arguments.input, arguments.topic, arguments.fps, depth=arguments.depth)
    poses = pose_options.open_poses(arguments, source)
    positions = depth_options.open_positions(arguments, values, source, poses)
    mask, boxes = _first_targets(arguments, values)
    masks = split_labels(read_labels(mask)) if mask else []
    targets = Targets(masks, boxes, f'mask {mask}')
    named = arguments.input, mask, arguments.depth, arguments.camera_info, arguments.poses
    inputs = [Path(name) for name in named if name]
    output = OutputFolder(arguments.out, RESULT_NAMES, arguments.overwrite, inputs)
    outcome = run_tracker(
        values,
        source,
        iter(source),
        targets,
        output,
        video=arguments.video,
        bag=arguments.bag,
        positions=positions,
    )
    if outcome.problem:
        say(outcome.problem)
    else:
        speed = '{frames} frames, {ms_median:.1f} ms a frame (p99 {ms_p99:.1f})'
        print(f'{speed.format(**outcome.summary)}; results in {output.path}')
    return outcome.status


def _first_targets(
    arguments: argparse.Namespace, values: Mapping[str, Any]
) -> tuple[Path | None, list[tuple[float, ...]]]:
    """The mask file and boxes of the command line, or else those of the config."""
    if arguments.init_mask or arguments.init_box:
        boxes = parse_boxes(' '.join(arguments.init_box)) if arguments.init_box else []
        return arguments.init_mask, boxes
    mask, box = values.get('init_mask'), values.get('init_box')
    if not mask and not box:
        raise InputError('no target: give --init-mask PNG or --init-box X,Y,W,H')
    return Path(mask) if mask else None, parse_boxes(box) if box else []
