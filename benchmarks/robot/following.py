"""A walker's 3D track on scripted drives, and a simulated robot that follows it over real DDS.

python -m benchmarks.robot.following drives [--seeds N] [--seconds S]
python -m benchmarks.robot.following loop [--seeds N] [--seconds S] [--tf] [--picture FILE.gif]
"""

import argparse
from pathlib import Path

import cv2
import numpy as np
from PIL import Image
from sensor_msgs.msg import Image as ImageMessage

from benchmarks.common import markdown
from levelset_tracking.recordings.pixels import FrameDecoder
from levelset_tracking.ros.testing.closed_loop import LoopRecord, follow
from levelset_tracking.ros.testing.harness import NodeHarness
from levelset_tracking.simulation.drives import DRIVES, Errors, score_drive
from levelset_tracking.simulation.floor_plan import BLOCK
from levelset_tracking.simulation.simulation import RATE, Simulation

MAX_GAP = 4.0  # distance to the leader beyond which the robot has failed to follow, m
STRIDE = 4  # frames for each one of the picture, which plays at twice the speed
PLAN_SCALE = 9  # pixels in a metre
TRAIL = 150  # frames
START = Simulation().robot.pose.position[:2]  # the odometry's origin on the floor plan


def drives(seeds: range, seconds: float) -> str:
    rows = []
    for name in DRIVES:
        errors = Errors(*np.hstack([score_drive(name, seed, seconds) for seed in seeds]))
        shares = np.mean(errors.velocity < 0.1), errors.held.mean(), errors.measured.mean()
        medians = np.median(errors.position), np.median(errors.velocity)
        rows.append([f'`{name}`', *(f'{v:.3f}' for v in medians), *(f'{v:.1%}' for v in shares)])
    header = ['Drive', 'Median error, m', 'Median error, m/s', 'Within 0.1 m/s']
    return markdown([*header, 'In the 95% ellipsoid', 'Measured'], rows)


def loop(seeds: range, seconds: float, tf: bool, picture: Path | None) -> str:
    rows = []
    for seed in seeds:
        overlays: list[ImageMessage] = []
        with NodeHarness() as harness:
            if picture and not rows:
                harness.node.create_subscription(
                    ImageMessage, 'tracker/overlay', overlays.append, 50
                )
            run = follow(harness, seed, seconds, tf)
        if picture and overlays:
            write_picture(picture, run, overlays)
        followed = 'yes' if run.gaps.max() < MAX_GAP else 'no'
        gaps = f'{run.gaps.min():.1f} to {run.gaps.max():.1f}'
        rows.append(
            [str(seed), followed, gaps, f'{run.on_leader.mean():.1%}', str(run.on_another.sum())]
        )
        print(*rows[-1], flush=True)
    header = ['Seed', 'Followed', 'Distance, m', 'Measured on the leader', 'Frames on another']
    return markdown(header, rows)


def write_picture(path: Path, run: LoopRecord, overlays: list[ImageMessage]) -> None:
    """The camera's picture beside the view from above."""
    decoder, frames = FrameDecoder(), []
    for index in range(0, min(len(overlays), len(run.robot)), STRIDE):
        view = cv2.bilateralFilter(decoder.decode(overlays[index]), 7, 20, 5)  # noise packs badly
        frames.append(np.hstack([view, plan(run, index, view.shape)])[..., ::-1])
    palette = Image.fromarray(np.vstack(frames[::10])).quantize(32)
    first, *rest = (
        Image.fromarray(f).quantize(palette=palette, dither=Image.Dither.NONE) for f in frames
    )
    path.parent.mkdir(parents=True, exist_ok=True)
    first.save(path, save_all=True, append_images=rest, duration=round(500 * STRIDE / RATE), loop=0)


def plan(run: LoopRecord, index: int, shape: tuple[int, ...]) -> np.ndarray:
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('kind', choices=['drives', 'loop'])
    parser.add_argument('--seeds', type=int, default=10)
    parser.add_argument('--first-seed', type=int, default=0)
    parser.add_argument('--seconds', type=float, default=120)
    parser.add_argument('--tf', action='store_true', help="send the camera's pose by TF")
    parser.add_argument('--picture', type=Path, help='write the first run as a GIF')
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    if options.kind == 'drives':
        print(drives(seeds, options.seconds))
    else:
        print(loop(seeds, options.seconds, options.tf, options.picture))


if __name__ == '__main__':
    main()
