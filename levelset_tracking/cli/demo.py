"""Track a generated, deforming object, and leave a video of it."""

import argparse
from itertools import count
from pathlib import Path

from ..evaluation.mask_scoring import MaskScorer
from ..evaluation.sequences import scene_sequence
from ..recordings.results import RESULT_NAMES, ResultOptions
from ..recordings.results.folder import OutputFolder
from ..scenes import SCENES
from . import options
from .console import say
from .runner import RunInputs, run_tracker
from .target_options import FirstTargets

FOLDER = 'levelset-demo'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `demo` to `parser`."""
    options.add_output(parser, 'DIR', f'folder for the results (default: a new {FOLDER})', False)
    parser.add_argument('--scene', default='blob', metavar='NAME', help=', '.join(SCENES))
    parser.add_argument('--frames', type=int, metavar='N', help="in place of the scene's length")
    options.add_settings(parser)


def run(arguments: argparse.Namespace) -> int:
    """Run `demo` with the parsed `arguments`, and return its exit status."""
    values = options.tracker_values(arguments, arguments.config, arguments.filter)
    sequence = scene_sequence(arguments.scene, arguments.frames)
    folders = (Path(FOLDER if n == 1 else f'{FOLDER}-{n}') for n in count(1))
    folder = arguments.out or next(f for f in folders if arguments.overwrite or not f.exists())
    output = OutputFolder(folder, RESULT_NAMES, arguments.overwrite)
    scorer = MaskScorer(sequence, 'demo')
    inputs = RunInputs(values, sequence.source, scorer.frames(), FirstTargets(scorer.targets()))
    outcome = run_tracker(inputs, output, ResultOptions(video=True), on_step=scorer.add)
    if outcome.problem:
        say(outcome.problem)
        return outcome.status
    summary, overlap = outcome.summary, scorer.measures()['j_by_target']
    print(
        f'Tracked {summary["frames"]} frames of the generated scene {sequence.name} '
        f'with {summary["settings"]["filter"]}, at {summary["ms_median"]:.1f} ms a frame.\n'
        f'Overlap with the truth: J = {overlap:.3f} (1 is perfect).\n'
        f'Watch {folder / "overlay.mp4"}; masks and tracks.csv are beside it.'
    )
    return outcome.status
