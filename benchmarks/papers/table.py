"""Each paper's own experiments under config/paper, as a table and a strip of frames for each row.

python benchmarks/claims.py [--data FOLDER] [--write] [--tune] [--papers pf ukf] [--first-seed N]
"""

import argparse
import re
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import markdown, parallel_map, sequences
from benchmarks.papers.rows import PAPERS, ROWS, Row
from benchmarks.papers.runs import footage, run, scores
from benchmarks.papers.shapes import PEOPLE, reconstruct
from benchmarks.papers.strips import strip
from benchmarks.papers.tuning import SEEDS as TUNING_SEEDS
from benchmarks.papers.tuning import read_choices, tune, write_choices
from benchmarks.papers.verdicts import paired_lead, verdict

DOCS = Path(__file__).parents[2] / 'docs'
HEADER = ['Experiment', 'Measure', 'Method', 'Baselines', 'Lead, 95% interval', 'Verdict']
# Colour is kept at full resolution, or thin outlines would turn grey.
JPEG = [
    *(cv2.IMWRITE_JPEG_QUALITY, 60),
    *(cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444),
]


def measure(job: tuple[str, int]) -> list[tuple[float, float]]:
    """Run each arm of a row on one seed, and return each arm's score and J."""
    (key, seed), choices = job, read_choices()
    row = ROWS[key]
    return [scores(row, run(row, arm, choices[row.choice(arm)], seed), seed) for arm in row.arms]


def draw(job: tuple[str, range, np.ndarray]) -> np.ndarray:
    """Draw the method and its best rival on the method's median seed.

    The job is the row's key, the seeds, and the results (seed, arm, 2) of `measure`.
    """
    (key, seeds, results), choices = job, read_choices()
    row, merits = ROWS[key], results.sum(axis=2)
    seed = seeds[int(np.argsort(merits[:, 0])[len(seeds) // 2])]
    judged = len(row.baselines + row.peers or row.extras)
    rival = row.arms[1 + int(merits[:, 1 : 1 + judged].mean(axis=0).argmax())]
    runs = [run(row, arm, choices[row.choice(arm)], seed) for arm in (row.method, rival)]
    return strip(row, footage(row.scene, seed, row.stride), *runs, rival.name)


def cells(row: Row, results: np.ndarray) -> list[str]:
    """Return the row's line of the table, from the results (seed, arm, 2) of `measure`."""
    (method, *others), js = results[..., 0].T, results[..., 1].mean(axis=0)
    figures = []
    for values, j in zip([method, *others], js, strict=True):
        score = (
            f'{values.sum():.0f}/{len(values)}' if row.measure == 'kept' else f'{values.mean():.2f}'
        )
        figures.append(score if row.measure == 'J' else f'{score}, J {j:.2f}')
    forms = (
        ['{} {}'] * len(row.baselines) + ['{}† {}'] * len(row.peers) + ['({} {})'] * len(row.extras)
    )
    listed = map(str.format, forms, [arm.name for arm in row.arms[1:]], figures[1:])
    count, judged = len(row.baselines), len(row.baselines + row.peers)
    return [
        f'{row.method.name} {row.sequence}',
        row.measure,
        figures[0],
        '; '.join(listed),
        '; '.join(str(paired_lead(method, each)) for each in others[:judged]),
        verdict(row.measure, method, others[:count], others[count:judged]),
    ]


def shape_cells(data: Path) -> list[str]:
    """Return the line for LLE against PCA. Each clip counts as a seed."""
    lle, few, full = np.transpose([reconstruct(clip) for clip in sequences(data, PEOPLE)])
    listed = f'PCA-6 {few.mean():.2f}; (PCA-all {full.mean():.2f})'
    lead = str(paired_lead(lle, few))
    return ['LLE', 'J', f'{lle.mean():.2f}', listed, lead, verdict('J', lle, [few])]


def parse() -> argparse.Namespace:
    """Read and check the command line. `seeds` becomes a range."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--papers', nargs='+', choices=list(PAPERS), default=list(PAPERS))
    parser.add_argument('--seeds', type=int, default=20, help='the number of seeds')
    parser.add_argument('--first-seed', type=int, default=0, help='the first of those seeds')
    parser.add_argument('--data', type=Path, help='the folder that holds davis/')
    parser.add_argument('--out', type=Path, default=Path('out/claims'), help='folder for strips')
    parser.add_argument('--write', action='store_true', help='update docs/claims.md and its strips')
    parser.add_argument('--tune', action='store_true', help='first choose the free values again')
    options = parser.parse_args()
    if options.seeds < 1 or options.first_seed < 0:
        parser.error('--seeds must be at least 1, and --first-seed at least 0')
    options.seeds = range(options.first_seed, options.first_seed + options.seeds)
    if any(seed in options.seeds for seed in TUNING_SEEDS):
        parser.error(f'seeds {TUNING_SEEDS[0]} to {TUNING_SEEDS[-1]} are reserved for tuning')
    if options.write and (not options.data or options.papers != list(PAPERS)):
        parser.error('--write needs --data and all papers')
    return options


def main() -> None:
    """Print the table and write the strips."""
    options = parse()
    papers, seeds = {name: PAPERS[name] for name in options.papers}, options.seeds
    if options.tune:
        for choices in parallel_map(tune, list(papers.values())):
            write_choices(read_choices() | choices)
    last = [shape_cells(options.data)] if options.data else []
    keys = [row.key for rows in papers.values() for row in rows]
    measured = iter(parallel_map(measure, [(key, seed) for key in keys for seed in seeds]))
    results = {key: np.array([next(measured) for _ in seeds]) for key in keys}
    drawn = parallel_map(draw, [(key, seeds, results[key]) for key in keys])
    strips = dict(zip(keys, drawn, strict=True))

    folder = DOCS / 'claims' if options.write else options.out
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in papers.items():
        cv2.imwrite(str(folder / f'{name}.jpg'), np.vstack([strips[row.key] for row in rows]), JPEG)
    table = markdown(HEADER, [cells(ROWS[key], results[key]) for key in keys] + last)
    print(f'{table}\nThe strips are in {folder}.')
    if options.write:
        page = DOCS / 'claims.md'
        text = re.sub(r'(?m)(^\|.*\n)+', table, page.read_text(encoding='utf-8'), count=1)
        page.write_text(text, encoding='utf-8')


if __name__ == '__main__':
    main()
