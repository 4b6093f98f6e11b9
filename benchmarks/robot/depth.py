"""Positions in metres through the real Tracker, on generated scenes with a faulty depth sensor.

python -m benchmarks.robot.depth [--seeds N] [--spill PIXELS]
"""

import argparse

import numpy as np

from benchmarks.common import markdown
from levelset_tracking.evaluation.position_scoring import score_positions
from levelset_tracking.scenes import DEPTH_SCENES, make_depth_scene


def main() -> None:
    """Print the table of position errors for each scene and resolution."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seeds', type=int, default=3)
    parser.add_argument('--spill', type=int, default=3)
    options = parser.parse_args()
    faults, rows = {'noise': 0.01, 'holes': 0.1, 'spill': options.spill}, []
    for name in DEPTH_SCENES:
        for size in ((320, 240), (640, 480)):
            scenes = [make_depth_scene(name, s, size=size, **faults) for s in range(options.seeds)]
            errors, held = np.hstack([score_positions(scene) for scene in scenes])
            shares = [f'{share:.1%}' for share in (np.mean(errors < 0.03), held.mean())]
            rows.append(
                [f'`{name}`', '{}x{}'.format(*size), f'{np.median(errors) * 1e3:.1f}', *shares]
            )
    header = ['Scene', 'Size', 'Median error, mm', 'Within 3 cm', 'In the 95% ellipsoid']
    print(markdown(header, rows))


if __name__ == '__main__':
    main()
