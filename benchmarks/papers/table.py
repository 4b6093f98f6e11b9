"""Each paper's own experiments under config/paper, as a table and a strip of frames for each row.

python benchmarks/claims.py [--data FOLDER] [--write] [--tune] [--papers pf ukf]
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

DOCS = Path(__file__).parents[2] / 'docs'
LEAST_SCORE = 0.5  # Mean score that a method must reach for its claim to hold.
LEAST_LEAD = 0.02  # Mean score by which it must lead each baseline; it fails if it trails by that.
LEAST_WINS = 0.8  # Share of the seeds on which it must beat each.
# Colour is kept at full resolution, or thin outlines would turn grey.
JPEG = [
    *(cv2.IMWRITE_JPEG_QUALITY, 60),
    *(cv2.IMWRITE_JPEG_SAMPLING_FACTOR, cv2.IMWRITE_JPEG_SAMPLING_FACTOR_444),
]


def measure(job: tuple[str, int]) -> tuple[np.ndarray, np.ndarray]:
    """A row's scores (arm, seed), and the strip of the method's median seed."""
    row, seeds, choices = ROWS[job[0]], range(job[1]), read_choices()
    runs = [[run(row, arm, choices[row.choice(arm)], seed) for seed in seeds] for arm in row.arms]
    table = np.array([[scores(row, each[seed], seed).mean() for seed in seeds] for each in runs])
    seed = int(np.argsort(table[0])[len(seeds) // 2])
    rival = 1 + int(table[1 : 1 + len(row.baselines or row.extras)].mean(axis=1).argmax())
    video = footage(row.scene, seed, row.stride)
    return table, strip(row, video, runs[0][seed], runs[rival][seed], row.arms[rival].name)


def verdict(method: np.ndarray, baselines: np.ndarray) -> list[str]:
    """The fewest wins against any of `baselines` (arm, seed), and whether the claim holds."""
    wins = (method > baselines).sum(axis=1).min(initial=len(method))
    lead = (method - baselines).mean(axis=1).min(initial=np.inf)
    if method.mean() < LEAST_SCORE or lead <= -LEAST_LEAD:
        word = '**fails**'
    else:
        word = 'holds' if lead >= LEAST_LEAD and wins >= LEAST_WINS * len(method) else 'ties'
    return [f'{wins}/{len(method)}' if len(baselines) else '', word]


def cells(row: Row, table: np.ndarray) -> list[str]:
    """One line of the table."""
    count = len(row.baselines)
    rivals = [f'{arm.name} {each.mean():.2f}' for arm, each in zip(row.arms, table, strict=True)][
        1:
    ]
    listed = ', '.join([*rivals[:count], *(f'({extra})' for extra in rivals[count:])])
    name = f'{row.method.name} {row.sequence}'
    return [name, _spread(table[0]), listed, *verdict(table[0], table[1 : 1 + count])]


def shape_cells(data: Path) -> list[str]:
    """The line for LLE against PCA. Each clip counts as a seed."""
    table = np.transpose([reconstruct(clip) for clip in sequences(data, PEOPLE)])
    listed = f'PCA-6 {table[1].mean():.2f}, PCA-all {table[2].mean():.2f}'
    return ['LLE', _spread(table[0]), listed, *verdict(table[0], table[1:])]


def _spread(values: np.ndarray) -> str:
    return f'{values.mean():.2f}±{values.std():.2f}'


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--papers', nargs='+', choices=list(PAPERS), default=list(PAPERS))
    parser.add_argument('--seeds', type=int, default=5)
    parser.add_argument('--data', type=Path, help='the folder that holds davis/')
    parser.add_argument('--out', type=Path, default=Path('out/claims'), help='folder for strips')
    parser.add_argument('--write', action='store_true', help='update docs/claims.md and its strips')
    parser.add_argument('--tune', action='store_true', help='first choose the free values again')
    options = parser.parse_args()
    if not 0 < options.seeds <= min(TUNING_SEEDS):
        parser.error(f'--seeds must be from 1 to {min(TUNING_SEEDS)}')
    if options.write and (not options.data or options.papers != list(PAPERS)):
        parser.error('--write needs --data and all papers')
    return options


def main() -> None:
    options = parse()
    papers = {name: PAPERS[name] for name in options.papers}
    if options.tune:
        for choices in parallel_map(tune, list(papers.values())):
            write_choices(read_choices() | choices)
    last = [shape_cells(options.data)] if options.data else []
    keys = [row.key for rows in papers.values() for row in rows]
    jobs = [(key, options.seeds) for key in keys]
    results = dict(zip(keys, parallel_map(measure, jobs), strict=True))

    folder = DOCS / 'claims' if options.write else options.out
    folder.mkdir(parents=True, exist_ok=True)
    for name, rows in papers.items():
        sheet = np.vstack([results[row.key][1] for row in rows])
        cv2.imwrite(str(folder / f'{name}.jpg'), sheet, JPEG)
    lines = [cells(ROWS[key], results[key][0]) for key in keys]
    table = markdown(['Experiment', 'Method', 'Baselines', 'Wins', 'Verdict'], lines + last)
    print(f'{table}\nThe strips are in {folder}.')
    if options.write:
        page = DOCS / 'claims.md'
        text = re.sub(r'(?m)(^\|.*\n)+', table, page.read_text(encoding='utf-8'), count=1)
        page.write_text(text, encoding='utf-8')


if __name__ == '__main__':
    main()
