"""Follow targets through a video, a folder of images or a bag."""

import argparse
from pathlib import Path

from ..errors import InputError
from ..recordings.detections.feed import DetectionFeed
from ..recordings.results import RESULT_NAMES, ResultOptions
from ..recordings.results.folder import OutputFolder
from ..recordings.sources import open_source
from . import depth_options, detection_options, options, pose_options, target_options
from .console import say
from .runner import RunInputs, run_tracker

_POSES_FRAME = 'world'  # A file of poses does not name its fixed frame, but a bag needs a name.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `track` to `parser`."""
    parser.add_argument('input', type=options.path, metavar='INPUT', help='video, folder or bag')
    options.add_source(parser)
    target_options.add_arguments(parser)
    detection_options.add_arguments(parser)
    group = parser.add_argument_group('results')
    options.add_output(group, 'DIR', 'folder for masks/, tracks.csv and summary.json')
    options.add_exports(group)
    group.add_argument('--bag', action='store_true', help="also write the node's topics as a bag")
    group.add_argument(
        '--bag-images', action='store_true', help='with --bag, also store each frame as a JPEG'
    )
    group.add_argument(
        '--save',
        type=options.path,
        metavar='DIR',
        help='store each target in this folder at the end, for --load',
    )
    depth_options.add_arguments(parser)
    pose_options.add_arguments(parser)
    options.add_settings(parser).add_argument(
        '--segmenter',
        metavar='MODEL',
        help='segment boxes with SAM 2: a hub name such as facebook/sam2.1-hiera-tiny, or a folder',
    )


def run(arguments: argparse.Namespace) -> int:
    """Run `track` with the parsed `arguments`, and return its exit status."""
    if arguments.bag_images and not arguments.bag:
        raise InputError('--bag-images needs --bag')
    values = options.tracker_values(arguments, arguments.config, arguments.filter)
    if arguments.segmenter is not None:
        values['segmenter'] = arguments.segmenter.strip()
    source = open_source(arguments.input, arguments.topic, arguments.fps, depth=arguments.depth)
    poses = pose_options.open_poses(arguments, source)
    positions = depth_options.open_positions(arguments, values, source, poses)
    targets = target_options.first_targets(arguments, values)
    detector = detection_options.detector_name(arguments, values)
    if not (targets or detector or arguments.detections):
        raise InputError(f'no target: {target_options.HINT}')
    output = _output_folder(arguments, targets.files)
    rounds = detection_options.open_rounds(arguments, arguments.detections, detector)
    detections = DetectionFeed(rounds, values) if rounds else None
    fixed_frame = arguments.fixed_frame or values.get('fixed_frame') or _POSES_FRAME
    files = ResultOptions(
        video=arguments.video,
        bag=arguments.bag,
        bag_images=arguments.bag_images,
        mot=arguments.export == 'mot',
        fixed_frame=str(fixed_frame).lstrip('/') if poses else '',
    )

    inputs = RunInputs(values, source, iter(source), targets, positions, detections)
    outcome = run_tracker(inputs, output, files, save_to=arguments.save)
    if outcome.problem:
        say(outcome.problem)
    else:
        speed = '{frames} frames, {ms_median:.1f} ms a frame (p99 {ms_p99:.1f})'
        print(f'{speed.format(**outcome.summary)}; results in {output.path}')
    for id, file in outcome.summary.get('saved', {}).items():
        print(f'saved target {id} to {file}')
    if outcome.summary.get('saved') == {}:
        say(f'warning: nothing was saved in {arguments.save}, as no target was left at the end')
    return outcome.status


def _output_folder(arguments: argparse.Namespace, target_files: list[Path]) -> OutputFolder:
    """Check both output folders before the run, so that a long run is not wasted."""
    if arguments.save:
        OutputFolder(arguments.save, (), overwrite=False)
    named = arguments.input, arguments.depth, arguments.camera_info, arguments.poses
    inputs = [Path(name) for name in (*named, arguments.detections, *target_files) if name]
    return OutputFolder(arguments.out, RESULT_NAMES, arguments.overwrite, inputs)
