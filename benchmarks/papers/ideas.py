"""Draw the pictures of docs/methods.md, which show each filter's idea on a generated scene.

python -m benchmarks.papers.ideas
"""

from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import cv2
import numpy as np

from benchmarks.papers.rows import ROWS
from benchmarks.papers.runs import footage, run
from benchmarks.papers.table import DOCS, JPEG
from benchmarks.papers.tuning import read_choices
from levelset_tracking import ShapeModel
from levelset_tracking.contour.affine import apply
from levelset_tracking.contour.curve import Curve
from levelset_tracking.contour.grid import Grid, sample
from levelset_tracking.filters import gate
from levelset_tracking.filters.cloud import Cloud
from levelset_tracking.filters.ukf import UnscentedFilter
from levelset_tracking.shapes import lle
from levelset_tracking.shapes.distance import ShapeSet
from levelset_tracking.shapes.model import shape_of_mask

SEED = 1
GREEN, MAGENTA, WHITE = (60, 255, 60), (255, 90, 255), (255, 255, 255)  # BGR


class Panel:
    """An enlarged crop of a row's frame around its targets, on which curves are drawn."""

    def __init__(self, key: str, frame: int) -> None:
        row = ROWS[key]
        video = footage(row.scene, SEED, row.stride)
        x, y = np.argwhere(video.whole[frame]).mean(axis=0)[::-1]
        self.grid = Grid(x - 60, y - 45, 0.4, 300, 225)
        self.image = sample(video.frames[frame], self.grid.to_image, self.grid.size)

    def draw(self, curves: list[Curve], colour: tuple[int, int, int], width: int = 1) -> 'Panel':
        """Draw the outlines of `curves`, and return the panel."""
        for curve in curves:
            lookup = curve.grid.lookup(self.grid)
            rings = [np.rint(16 * apply(lookup, ring)).astype(np.int32) for ring, _ in curve.rings]
            cv2.polylines(self.image, rings, True, colour, width, cv2.LINE_AA, shift=4)
        return self


def recorded(key: str, owner: Any, name: str, keep: Callable[..., Any]) -> list[Any]:
    """Run a row's method, and return `keep(result, *arguments)` for each call of `owner.name`."""
    row, original, calls = ROWS[key], getattr(owner, name), []

    def spy(*arguments: Any) -> Any:
        result = original(*arguments)
        calls.append(keep(result, *arguments))
        return result

    with patch.object(owner, name, spy):
        run(row, row.method, read_choices()[row.choice(row.method)], SEED)
    return calls


def titled(image: np.ndarray, title: str) -> np.ndarray:
    """Return `image` under a line of text."""
    image = np.pad(image, ((22, 0), (0, 2), (0, 0)))
    return cv2.putText(image, title, (4, 16), cv2.FONT_HERSHEY_SIMPLEX, 0.5, WHITE, 1, cv2.LINE_AA)


def contour_particles(key: str, frames: tuple[int, ...]) -> list[np.ndarray]:
    """Draw every particle's evolved contour, and the heaviest one."""
    clouds = recorded(
        key, Cloud, 'weigh', lambda w, cloud, *_: [cloud.curve(n) for n in np.argsort(-w)]
    )
    panels = [
        Panel(key, i).draw(clouds[i - 1], MAGENTA).draw(clouds[i - 1][:1], GREEN, 2) for i in frames
    ]
    return [titled(panel.image, f'frame {i}') for panel, i in zip(panels, frames, strict=True)]


def gate_boundaries() -> list[np.ndarray]:
    """Draw the binned weights with the prior and the evolved boundary, beside the frame."""
    tiles = []
    for key, frame in (('gate/helicopter', 30), ('gate/twins', 16)):
        calls = recorded(key, gate, 'decision_boundary', lambda *values: values)
        phi, density, grid, prior, _ = calls[frame - 1]
        panel = Panel(key, frame)
        tiles.append(titled(panel.image, f'{ROWS[key].scene}, frame {frame}'))
        levels = sample(
            np.sqrt(density / density.max()), panel.grid.lookup(grid), panel.grid.size, 0
        )
        panel.image = cv2.cvtColor((255 * levels).astype(np.uint8), cv2.COLOR_GRAY2BGR)
        panel.draw([prior], MAGENTA).draw([Curve(phi, grid)], GREEN, 2)
        tiles.append(titled(panel.image, 'weights, prior and boundary'))
    return tiles


def sigma_shapes(frames: tuple[int, ...]) -> list[np.ndarray]:
    """Draw the shapes of the sigma points, and the shape of their mean."""

    def curves(phis: np.ndarray, _: Any, states: np.ndarray, observation: Any) -> list[Curve]:
        sigma_points = len(states) == 2 * states.shape[1] + 1
        return [Curve(phi.copy(), observation.field.grid) for phi in phis] * sigma_points

    sets = list(filter(None, recorded('ukf/fish', UnscentedFilter, '_curves', curves)))
    panels = [
        Panel('ukf/fish', i).draw(sets[i - 1], MAGENTA).draw(sets[i - 1][:1], GREEN, 2)
        for i in frames
    ]
    return [titled(panel.image, f'frame {i}') for panel, i in zip(panels, frames, strict=True)]


def lle_neighbours(frame: int) -> list[np.ndarray]:
    """Draw an unseen shape, its nearest examples with their LLE weights, and their mix."""
    masks = [labels == 1 for labels in footage('soccer', SEED, 1).whole]
    model = ShapeModel.learn(masks[::7])
    unseen = shape_of_mask(masks[frame], model.shapes[0])[None]
    near, _ = lle.nearest(ShapeSet(unseen), model.examples, 4)
    weights = lle.lle_weights(unseen, near, model.shapes)
    shapes = [unseen[0], *model.shapes[near[0]], lle.mix(weights, near, model.shapes)[0]]
    titles = ['unseen shape', *(f'weight {weight:+.2f}' for weight in weights[0]), 'their mix']
    colours = [WHITE, *[MAGENTA] * 4, GREEN]
    covers = [np.clip(3 * cv2.resize(shape, (192, 192))[:, 20:-20] + 0.5, 0, 1) for shape in shapes]
    tiles = [
        (cover[..., None] * c).astype(np.uint8) for cover, c in zip(covers, colours, strict=True)
    ]
    return list(map(titled, tiles, titles))


def main() -> None:
    """Write one picture for each filter."""
    pictures = {
        'pf': contour_particles('pf/lamp_post', (12, 30, 42)),
        'distribution_pf': contour_particles('distribution_pf/car_park', (10, 28, 45)),
        'gate': gate_boundaries(),
        'ukf': sigma_shapes((8, 28, 45)),
        'shape_pf': lle_neighbours(31),
    }
    (DOCS / 'methods').mkdir(exist_ok=True)
    for name, tiles in pictures.items():
        cv2.imwrite(str(DOCS / 'methods' / f'{name}.jpg'), np.hstack(tiles), JPEG)


if __name__ == '__main__':
    main()
