"""The adaptive region model: appearance learned online, joined with what the flow says.

Each cue is a log-odds map, positive on the target. Their sum, smoothed within areas of one
colour, is the force. The length term is cheap along image edges.
"""

import cv2
import numpy as np

from ..contour.curve import Curve
from ..contour.grid import Grid, sample
from ..contour.jit import kernel
from .anchor import Anchor
from .appearance import Appearance
from .contrast import local_contrast
from .field import MapField, Region
from .motion import Motion
from .smoothing import colour_steps, smooth
from .view import View, colour_distance

APPEARANCE = 0.8
SUREST = 5.0  # The classifier's log-odds are believed up to this.
STILL = 0.18  # Force for each unit of colour error that the background's motion saves.
MOVING = 0.6  # Flow smears outward, so moving counts for less than standing still does against.
GUESSED = 2.0  # Motion counts this much more where the looks come from a guessed first outline.
DECOY = 1.0  # The share of its good looks that a known look-alike is denied,
KEEP = 0.7  # less this much where the flow carries the target onto it.
DECOY_RATE = 0.3
GAP = 2.5  # Look-alike cells nearer the outline than this are only its blur.
LOCAL = 1.5  # The pull of the colours on each side of the outline nearby.
EDGE = 12.0  # The colour step that halves the cost of an outline along it.
SHARP = 0.15  # The share of the force that is left unsmoothed.
_NEIGHBOURS = np.ones((3, 3), np.uint8)


class Adaptive(Region):
    """Looks, motion unlike the background's, the first frame, decoys, and local contrast."""

    _decoys: np.ndarray
    _decoy_grid: Grid

    def start(self, view: View, curve: Curve, rng: np.random.Generator) -> None:
        self._appearance, self._anchor = Appearance(view, curve, rng), Anchor(view, curve)
        # The last view's looks and decoys, kept from `observe` for `learn`.
        self._observed = self._appearance.log_odds(view), np.zeros_like(curve.phi)
        self._note_decoys(curve, curve.phi > 0, 1.0)

    def observe(self, view: View, motion: Motion | None) -> MapField:
        looks = np.clip(self._appearance.log_odds(view), -SUREST, SUREST)
        force, decoys = looks * APPEARANCE, np.zeros_like(looks)
        if motion is not None:
            force += _still_cue(view, motion) + self._motion_cue(motion)
            if not self.guessed and (weight := self.settings.anchor_weight):
                force += weight * self._anchor.labels(view, motion)
            if motion.before.grid == self._decoy_grid:
                decoys = sample(self._decoys, motion.background, view.grid.size, 0)
                force -= DECOY * decoys * (1 - KEEP * motion.carried) * np.maximum(looks, 0)
            self._decoys, self._decoy_grid = decoys, view.grid
        self._observed = looks, decoys
        right, below = colour_steps(view.lab)
        force = cv2.addWeighted(force, SHARP, smooth(force, right, below), 1 - SHARP, 0)
        force += LOCAL * local_contrast(view.lab, force)
        edges = (right * right + below * below) * (1 / EDGE**2)
        return MapField(view.grid, (1 / (1 + edges) + 0.15) * self.settings.length_weight, force)

    def learn(self, view: View, curve: Curve, whole: np.ndarray) -> None:
        # What looks like the target and lies where it may be is likely a missed part of it.
        self._appearance.learn(view, curve, whole & (self._observed[0] > 0))
        self._note_decoys(curve, whole, DECOY_RATE)

    def _note_decoys(self, curve: Curve, whole: np.ndarray, rate: float) -> None:
        """Remember background that looks like the target, also while the target covers it."""
        looks, decoys = self._observed
        alike = cv2.dilate(((looks > 0) & (curve.phi < -GAP)).view(np.uint8), _NEIGHBOURS)
        self._decoys = decoys + np.float32(rate) * ((curve.phi < 0) & ~whole) * (alike - decoys)
        self._decoy_grid = curve.grid

    def _motion_cue(self, motion: Motion) -> np.ndarray | float:
        """Moving against the background marks the target, if the target does move against it."""
        if not len(motion.core) or not len(motion.surround):
            return 0.0
        speed = _speed_against(motion.origins, motion.background)
        inner, outer = np.sort(speed.ravel()[motion.core]), np.sort(speed.ravel()[motion.surround])
        target, clutter = float(inner[len(inner) // 2]), float(outer[len(outer) * 7 // 10])
        if target <= clutter:
            return 0.0
        weight = self.settings.motion_weight * (target - clutter) / (target + clutter + 0.5)
        weight *= GUESSED if self.guessed else 1
        contrast = (speed - (target + clutter) / 2) * (1 / ((target - clutter) / 2 + 0.3))
        return np.clip(contrast, -1, MOVING) * weight


def _still_cue(view: View, motion: Motion) -> np.ndarray:
    """Old background is background still, where the camera's motion explains it best.

    This undoes the flow's smearing of the target's motion over what lies near it.
    """
    before, size = motion.before.lab, view.grid.size
    moved = colour_distance(view.lab, motion.carry(before))
    still = colour_distance(view.lab, sample(before, motion.background, size))
    free = 1 - sample(motion.covered, motion.background, size, 0)
    return STILL * free * np.clip(cv2.blur(still - moved, (3, 3)), -20, 0)


@kernel
def _speed_against(origins: np.ndarray, lookup: np.ndarray) -> np.ndarray:
    height, width, _ = origins.shape
    speed = np.empty((height, width), np.float32)
    m = lookup.astype(np.float32)
    for y in range(height):
        left, top = m[0, 1] * np.float32(y) + m[0, 2], m[1, 1] * np.float32(y) + m[1, 2]
        a, b = m[0, 0], m[1, 0]
        for x in range(width):
            dx = origins[y, x, 0] - a * np.float32(x) - left
            dy = origins[y, x, 1] - b * np.float32(x) - top
            speed[y, x] = np.sqrt(dx * dx + dy * dy)
    return speed
