"""Crowds for the benchmarks: real videos, their variations, and generated ones."""

import csv
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np

from benchmarks.common import Box

VARIATIONS = ('plain', 'reversed', 'half-rate', 'late-start')  # Reversed is also mirrored.
GENERATED = 'generated'


@dataclass(frozen=True)
class Crowd:
    """A video with each frame's true boxes by person, and its (N, 5) detected boxes with scores."""

    frames: list[np.ndarray]
    people: list[dict[int, Box]]
    detections: list[np.ndarray]
    fps: float


@lru_cache(1)
def load(folder: Path, variation: str) -> Crowd:
    """Read the crowd in `folder`. A generated crowd takes its seed from the folder's name."""
    if variation == GENERATED:
        return generate(sum(folder.name.encode()))
    capture, frames = cv2.VideoCapture(str(folder / 'video.mp4')), []
    while (frame := capture.read()[1]) is not None:
        frames.append(frame)
    people, found = [{} for _ in frames], [[] for _ in frames]
    for index, person, *box in _rows(folder / 'people.csv'):
        people[int(index)][int(person)] = tuple(map(float, box))
    for index, _, score, *box in _rows(folder / 'detections.csv'):
        if float(score) >= 0.5:
            found[int(index)].append([*map(float, box), float(score)])
    detections, fps = [np.reshape(rows, (-1, 5)) for rows in found], capture.get(cv2.CAP_PROP_FPS)
    if variation == 'reversed':
        width, frames = frames[0].shape[1], [cv2.flip(frame, 1) for frame in frames]
        people = [{n: (width - b[0] - b[2], *b[1:]) for n, b in row.items()} for row in people]
        for rows in detections:
            rows[:, 0] = width - rows[:, 0] - rows[:, 2]
    first = len(frames) // 3 if variation == 'late-start' else None
    step = {'reversed': -1, 'half-rate': 2}.get(variation, 1)
    return Crowd(*(each[first::step] for each in (frames, people, detections)), fps / abs(step))


def _rows(path: Path) -> list[list[str]]:
    with path.open() as file:
        return list(csv.reader(file))[1:]


def generate(seed: int, count: int = 8, length: int = 200, fps: float = 15.0) -> Crowd:
    """Generate walkers in three outfits, and detections that often miss a half-hidden walker."""
    rng = np.random.default_rng(seed)
    ground = 128 + 300 * cv2.GaussianBlur(rng.normal(size=(360, 640, 3)), (0, 0), 5)
    outfits = rng.integers(20, 235, (3, 2, 3)).tolist()
    feet, phases = np.sort(rng.uniform(170, 340, count)), rng.uniform(0, 2 * np.pi, count)
    speeds, crowd = rng.uniform(0.15, 0.4, count), Crowd([], [], [], fps)
    for time in np.arange(length) / fps:
        frame, labels = ground + rng.normal(0, 2, ground.shape), np.zeros((360, 640), np.uint8)
        boxes, rows = {}, []
        for n, foot in enumerate(feet):
            x, height = 320 + 280 * np.sin(speeds[n] * time + phases[n]), 0.4 * foot
            swing = 0.03 * np.sin(8 * time + phases[n])
            for colour, y, half in zip(
                outfits[n % 3], (0.7, 0.28), (0.18, 0.13 + swing), strict=True
            ):
                part = (x, foot - y * height), (2 * half * height, 0.58 * height), 0
                cv2.ellipse(frame, part, colour, -1)
                cv2.ellipse(labels, part, n + 1, -1)
            boxes[n + 1] = x - 0.18 * height, foot - height, 0.36 * height, height
        for n, box in boxes.items():
            shown = min(np.count_nonzero(labels == n) / (0.72 * box[2] * box[3]), 1)
            if rng.random() < 1.5 * shown - 0.6:
                noise = rng.normal(0, 0.05, 4) * np.tile(box[2:], 2)
                rows.append([*(box + noise), 0.5 + 0.45 * shown * rng.uniform(0.7, 1)])
        if rng.random() < 0.2:
            rows.append([*rng.uniform((0, 50, 30, 80, 0.5), (600, 250, 50, 130, 0.7))])
        crowd.frames.append(frame.clip(0, 255).astype(np.uint8))
        crowd.people.append(boxes)
        crowd.detections.append(np.reshape(rows, (-1, 5)))
    return crowd
