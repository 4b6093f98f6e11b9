"""Chooses the values that the papers do not give, by one search for methods and baselines."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.papers.rows import Arm, Row
from benchmarks.papers.runs import run, scores

CHOSEN = Path(__file__).with_name('chosen.json')
SEEDS = range(100, 120)  # Reserved for tuning. No reported figure uses these seeds.
Choices = dict[str, dict[str, Any]]


def read_choices() -> Choices:
    """Read the tuned settings of every arm."""
    return json.loads(CHOSEN.read_text(encoding='utf-8'))


def write_choices(choices: Choices) -> None:
    """Store the tuned settings `choices`, one arm on each line."""
    lines = [f'  "{name}": {json.dumps(values)}' for name, values in sorted(choices.items())]
    CHOSEN.write_text('{\n' + ',\n'.join(lines) + '\n}\n', encoding='utf-8')


def tune(rows: list[Row]) -> Choices:
    """Choose the free settings of each arm of `rows`.

    An ablation starts from its method's values, so it ends no worse than it is with those values.
    """
    choices: Choices = {}
    for row in rows:
        for arm in row.arms:
            if (name := row.choice(arm)) in choices:
                continue
            start = {key: values[0] for key, values in arm.options.items()}
            if arm is not row.method and arm.config == row.method.config:
                start = {key: choices[row.choice(row.method)][key] for key in start}
            uses = [(r, a) for r in rows for a in r.arms if r.choice(a) == name]
            choices[name], score = _search(uses, start)
            print(f'{name}: {score:.2f} with {choices[name]}', flush=True)
    return choices


def _search(uses: list[tuple[Row, Arm]], best: dict[str, Any]) -> tuple[dict[str, Any], float]:
    """Make one pass of coordinate ascent on the row's measure."""

    def score(values: dict[str, Any]) -> float:
        jobs = [(row, arm, seed) for row, arm in uses for seed in SEEDS[: row.tuning_seeds]]
        results = np.array([scores(r, run(r, arm, values, seed), seed) for r, arm, seed in jobs])
        # Keeping a target is all or nothing, so J separates settings that keep it equally often.
        return float(results.mean() if uses[0][0].measure == 'kept' else results[:, 0].mean())

    highest = score(best)
    for key, values in uses[0][1].options.items():
        for trial in [best | {key: value} for value in values if value != best[key]]:
            if (result := score(trial)) > highest:
                best, highest = trial, result
    return best, highest
