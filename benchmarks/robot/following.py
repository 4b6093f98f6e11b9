"""Measures a walker's 3D track on scripted drives, and the follower in closed loop over DDS.

python -m benchmarks.robot.following drives [--seeds N] [--seconds S]
python -m benchmarks.robot.following loop [--seeds N] [--seconds S] [--tf] [--picture FILE.gif]
python -m benchmarks.robot.following in-process [--seeds N] [--seconds S]
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from sensor_msgs.msg import Image as ImageMessage

from benchmarks.common import markdown
from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.ros.testing.closed_loop import follow
from levelset_tracking.ros.testing.harness import NodeHarness
from levelset_tracking.simulation.drives import DRIVES, Errors, score_drive
from levelset_tracking.simulation.floor_plan import BLOCK
from levelset_tracking.simulation.following import LoopRecord, follow_in_process
from levelset_tracking.simulation.simulation import RATE, Simulation

STRIDE = 4  # Simulated frames for each frame of the GIF, which plays at twice the speed.
PLAN_SCALE = 9  # Pixels per metre.
TRAIL = 150  # Frames.
START = Simulation().robot.pose.position[:2]  # The odometry's origin on the floor plan.


def drives(seeds: range, seconds: float) -> str:
    """Score each scripted drive for `seconds` on all `seeds`, and return a Markdown table."""
    rows = []
    for name in DRIVES:
        errors = Errors(*np.hstack([score_drive(name, seed, seconds) for seed in seeds]))
        shares = np.mean(errors.velocity < 0.1), errors.held.mean(), errors.measured.mean()
        medians = np.median(errors.position), np.median(errors.velocity)
        rows.append([f'`{name}`', *(f'{v:.3f}' for v in medians), *(f'{v:.1%}' for v in shares)])
    header = ['Drive', 'Median error, m', 'Median error, m/s', 'Within 0.1 m/s']
    return markdown([*header, 'In the 95% ellipsoid', 'Measured'], rows)


def follow_with_nodes(
    seed: int, seconds: float, tf: bool, pictures: dict[int, Path | None]
) -> LoopRecord:
    """Run the closed loop once, with real nodes.

    Args:
        seed: The seed of the simulated world.
        seconds: The simulated duration.
        tf: Whether the camera's pose goes by TF.
        pictures: The GIF file to write, by seed.
    """
    overlays: list[ImageMessage] = []
    with NodeHarness() as harness:
        if picture := pictures.get(seed):
            harness.node.create_subscription(ImageMessage, 'tracker/overlay', overlays.append, 50)
        run = follow(harness, seed, seconds, tf)
    if picture and overlays:
        write_picture(picture, run, overlays)
    return run


def loop(run_once: Callable[[int, float], LoopRecord], seeds: range, seconds: float) -> str:
    """Call `run_once(seed, seconds)` for all `seeds`. Return a Markdown table and the totals."""
    rows, runs = [], []
    for seed in seeds:
        run = run_once(seed, seconds)
        runs.append(run)
        rows.append({'Seed': str(seed), **summary(run)})
        print(*rows[-1].values(), sep=' | ', flush=True)
    return (
        f'{markdown(list(rows[0]), [list(row.values()) for row in rows])}\n\n'
        f'Of {len(runs)} runs of {seconds:g} s, the robot '
        f'drove toward another walker in {sum(run.drives_at_another.any() for run in runs)}, '
        f'touched somebody in {sum(run.clearance <= 0 for run in runs)}, '
        f'and followed to the end in {sum(run.followed for run in runs)}.'
    )


def summary(run: LoopRecord) -> dict[str, str]:
    """Return the table's cells for one run, by column."""
    return {
        'Followed to the end': 'yes' if run.followed else 'no',
        'Frames driving toward another': str(run.drives_at_another.sum()),
        'Least clearance, m': f'{run.clearance:.2f}',
        'Distance, m': f'{run.gaps.min():.1f} to {run.gaps.max():.1f}',
        'Measured on the leader': f'{run.on_leader.mean():.1%}',
        'Frames measured on another': str(run.on_another.sum()),
    }


def write_picture(path: Path, run: LoopRecord, overlays: list[ImageMessage]) -> None:
    """Write a GIF to `path`, with the tracker's `overlays` beside a plan of the `run`."""
    decoder, frames = FrameDecoder(), []
    for index in range(0, min(len(overlays), len(run.robot)), STRIDE):
        view = cv2.bilateralFilter(decoder.decode(overlays[index]), 7, 20, 5)  # Noise packs badly.
        frames.append(np.hstack([view, plan(run, index, view.shape)])[..., ::-1])
    palette = Image.fromarray(np.vstack(frames[::10])).quantize(32)
    first, *rest = (
        Image.fromarray(f).quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=round(500 * STRIDE / RATE), loop=0)


def plan(run: LoopRecord, index: int, shape: tuple[int, ...]) -> np.ndarray:
    """Draw frame `index` of the `run` from above, as a BGR image of `shape`."""
    image = np.full(shape, 245, np.uint8)
    centre = (run.walkers.min(axis=(0, 1)) + run.walkers.max(axis=(0, 1))) / 2

    def pixels(places: np.ndarray) -> np.ndarray:
        return np.int32((places - centre) * (PLAN_SCALE, -PLAN_SCALE) + np.divide(shape[1::-1], 2))

    block = np.array([-BLOCK, BLOCK]) - START
    cv2.rectangle(image, *pixels(block).tolist(), (205, 205, 205), -1)
    for place in pixels(run.walkers[index, 1:]).tolist():
        cv2.circle(image, place, 3, (150, 150, 150), -1)
    for row, (name, places, colour) in enumerate(
        [('leader', run.walkers[:, 0], (40, 160, 40)), ('robot', run.robot, (30, 30, 30))]
    ):
        trail = pixels(places[max(index - TRAIL, 0) : index + 1])
        cv2.polylines(image, [trail], False, colour)
        cv2.circle(image, trail[-1].tolist(), 4, colour, -1)
        cv2.putText(image, name, (4 + 50 * row, 12), cv2.FONT_HERSHEY_SIMPLEX, 0.4, colour)
    return image


def main() -> None:
    """Run the benchmark that the command line names."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('kind', choices=['drives', 'loop', 'in-process'])
    parser.add_argument('--seeds', type=int, default=20)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--seconds', type=float, default=120)
    parser.add_argument('--tf', action='store_true', help="send the camera's pose by TF")
    parser.add_argument('--picture', type=Path, help='write the first run as a GIF')
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    if options.kind == 'drives':
        print(drives(seeds, options.seconds))
    elif options.kind == 'in-process':
        print(loop(follow_in_process, seeds, options.seconds))
    else:
        pictures = {options.first_seed: options.picture}
        print(
            loop(
                partial(follow_with_nodes, tf=options.tf, pictures=pictures), seeds, options.seconds
            )
        )


if __name__ == '__main__':
    main()
