"""CONDENSATION, the papers' baseline: a particle filter on the pose of a fixed outline.

Each particle is weighted by how near an edge lies along each normal of its outline.
"""

import cv2
import numpy as np

from levelset_tracking.contour.affine import compose
from levelset_tracking.filters.resampling import normalised, systematic

# Which of x, y, log scale, angle, stretch and shear each motion model lets vary.
FREE = {'euclidean': [0, 1, 3], 'similarity': [0, 1, 2, 3], 'affine': [0, 1, 2, 3, 4, 5]}
NORMALS = 32  # Measurement lines on the outline.
OFFSETS = np.arange(-6, 7, dtype=np.float32)  # Samples along a line, in pixels.
REACH = 4.5  # Distance at which an edge counts as missing, in pixels.


class Condensation:
    """A particle filter that tracks the first mask's outline by the edges near it.

    Args:
        frame: The first BGR image.
        mask: The target's pixels in that image.
        seed: The seed of the random numbers.
        threshold: The fraction of the first frame's edge strength that an edge must have. An edge
            must also have the same sign as in the first frame.
        edge_noise: The standard deviation of an edge's distance from the outline, in pixels.

    The other arguments have the meaning of the tracker's settings with the same names.
    """

    def __init__(
        self,
        frame: np.ndarray,
        mask: np.ndarray,
        seed: int,
        *,
        particles: int,
        motion_model: str,
        position_noise: float,
        shape_noise: float,
        momentum: float,
        threshold: float,
        edge_noise: float,
    ) -> None:
        self._mask, self._rng = mask.astype(np.float32), np.random.default_rng(seed)
        self._centre = np.argwhere(mask).mean(axis=0)[::-1]
        self._momentum, self._edge_noise, free = momentum, edge_noise, FREE[motion_model]
        deviations = np.array([position_noise * np.sqrt(mask.sum())] * 2 + [shape_noise] * 4)
        self._deviations = deviations * np.isin(range(6), free)
        self._poses, self._rates = np.zeros((2, particles, 6))
        self._points, self._normals = _measurement_lines(mask)
        slopes = self._slopes(frame, self._poses[:1])[0]
        contrast = np.median(slopes[:, 5:7].mean(axis=1))
        self._least = np.float32(threshold * contrast)

    def update(self, frame: np.ndarray) -> np.ndarray:
        """Track into the next BGR `frame`, and return the mask at the particles' mean pose."""
        noise = self._rng.standard_normal(self._poses.shape) * self._deviations
        self._rates = self._momentum * self._rates + noise
        self._poses = self._poses + self._rates
        slopes = self._slopes(frame, self._poses) / self._least
        inner = slopes[..., 1:-1]
        edges = (inner > 1) & (inner >= slopes[..., :-2]) & (inner >= slopes[..., 2:])
        squares = np.where(edges, (OFFSETS[1:-2] + 0.5) ** 2, np.float32(REACH**2)).min(axis=2)
        weights = normalised(-squares.sum(axis=1, dtype=float) / (2 * self._edge_noise**2))
        pose = compose((weights @ self._poses)[None], self._centre)[0]
        parents = systematic(weights, len(weights), self._rng)
        self._poses, self._rates = self._poses[parents], self._rates[parents]
        return cv2.warpAffine(self._mask, pose[:2], self._mask.shape[::-1]) > 0.5

    def _slopes(self, frame: np.ndarray, poses: np.ndarray) -> np.ndarray:
        """Return the outward change of grey level (particle, line, sample) along each normal."""
        grey = cv2.GaussianBlur(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY).astype('f4'), (0, 0), 1)
        lines = (self._points[:, None] + OFFSETS[:, None] * self._normals[:, None]).reshape(-1, 2)
        lines = np.vstack([lines.T, np.ones(len(lines))]).astype('f4')
        maps = compose(poses, self._centre).astype('f4')
        x, y = maps[:, 0] @ lines, maps[:, 1] @ lines
        levels = cv2.remap(grey, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return np.diff(levels.reshape(len(poses), NORMALS, -1))


def _measurement_lines(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return points spread along the outline of `mask`, and the outward unit normals there."""
    rings = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    ring = max(rings, key=len)[:, 0]
    points = ring[np.arange(NORMALS) * len(ring) // NORMALS]
    down, across = np.gradient(cv2.GaussianBlur(mask.astype('f4'), (0, 0), 1.5))
    normals = -np.column_stack([slope[points[:, 1], points[:, 0]] for slope in (across, down)])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-9
    return points + normals / 2, normals  # The edge lies half a pixel outside the last pixel.
