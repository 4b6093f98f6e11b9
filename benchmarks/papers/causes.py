"""Change one thing in an experiment that does not hold, to show why it does not.

python -m benchmarks.papers.causes [--seeds N]
"""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import markdown, parallel_map
from benchmarks.papers.rows import ROWS
from benchmarks.papers.runs import run, scores
from benchmarks.papers.tuning import read_choices
from levelset_tracking.settings import SPECS

PER_RUN = 'filter', 'gate', 'seed', 'threads'  # Settings that a trial with 'defaults' leaves alone.
# A row, the number of its arms to run, and another scene or other settings for those arms.
Trial = tuple[str, int, dict[str, Any]]
TRIALS: list[Trial] = [
    ('pf/van', 1, {'scene': 'van without slabs'}),
    ('pf/van', 1, {'template_weight': 0.0}),
    ('pf/couple', 1, {'length_weight': 1.5, 'window_pixels': 8000}),
    ('gate/twins', 1, {'gate_particles': 300}),
    ('gate/twins', 1, {'gate_region_weight': 0.1}),
    ('gate/helicopter', 2, {'position_noise': 0.5}),
    ('gate/bystander', 2, {'scene': 'bystander apart'}),
    ('gate/bystander', 2, {'scene': 'thicket', 'defaults': True}),
    ('shape_pf/shoal', 2, {'scene': 'shoal without contrast'}),
]


def measure(job: tuple[Trial, int]) -> list[tuple[float, float]]:
    """Run a trial on one seed, and return each arm's score and J."""
    (key, count, changes), seed = job
    row, choices, settings = ROWS[key], read_choices(), dict(changes)
    altered = replace(row, scene=settings.pop('scene', row.scene))
    if settings.pop('defaults', False):
        settings = {key: spec.default for key, spec in SPECS.items() if key not in PER_RUN}
    runs = [
        run(altered, arm, choices[row.choice(arm)] | settings, seed) for arm in row.arms[:count]
    ]
    return [scores(altered, each, seed) for each in runs]


def main() -> None:
    """Print each arm's mean score in each trial."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--seeds', type=int, default=10, help='the number of seeds')
    seeds, lines = range(parser.parse_args().seeds), []
    measured = iter(parallel_map(measure, [(trial, seed) for trial in TRIALS for seed in seeds]))
    for key, _, changes in TRIALS:
        row, means = ROWS[key], np.mean([next(measured) for _ in seeds], axis=0)
        for arm, (score, j) in zip(row.arms, means, strict=False):
            lines.append(
                [row.sequence, changes, arm.name, f'{row.measure} {score:.2f}', f'{j:.2f}']
            )
    print(markdown(['Experiment', 'Change', 'Tracker', 'Score', 'J'], lines))


if __name__ == '__main__':
    main()
