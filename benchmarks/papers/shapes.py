"""Section III of the `shape_pf` paper: LLE should rebuild unseen silhouettes better than PCA."""

import numpy as np

from benchmarks.common import Clip
from levelset_tracking import ShapeModel
from levelset_tracking.evaluation.metrics import overlap
from levelset_tracking.shapes import lle
from levelset_tracking.shapes.distance import ShapeSet
from levelset_tracking.shapes.model import shape_of_mask

PEOPLE = ['breakdance-flare', 'dance-jump', 'hike', 'lucia', 'tennis']  # DAVIS sequences.


def reconstruct(clip: Clip) -> np.ndarray:
    """Rebuild the silhouettes of the second half of `clip` from those of the first half.

    Returns:
        The mean J (3,) of LLE with six neighbours, PCA with six modes, and PCA with all modes.
    """
    masks, half = [clip.mask(i) for i in range(len(clip))], len(clip) // 2
    few, full = (ShapeModel.learn(masks[:half], modes) for modes in (6, half))
    unseen = np.stack([shape_of_mask(mask, full.shapes[0]) for mask in masks[half:]])
    near, _ = lle.nearest(ShapeSet(unseen), full.examples, 6)
    rebuilt = [lle.mix(lle.lle_weights(unseen, near, full.shapes), near, full.shapes)]
    rebuilt += [model.rebuild(model.project(unseen)) for model in (few, full)]
    return np.mean([list(map(overlap, unseen > 0, shapes > 0)) for shapes in rebuilt], axis=1)
