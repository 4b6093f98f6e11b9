"""Mixture: the posterior over where the target is, how fast it moves, and whether it is seen.

Each component is a constant-velocity Kalman filter with a weight that it keeps from frame to
frame. It either follows a peak of the likelihood, or coasts unseen. A component that follows a
peak and has no weight is a distractor: it keeps that peak from being taken for the target.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...appearance.box import Box
from ...tuning import Dynamics
from . import components, posterior
from .components import PP, PRESENCE, RATIO, SCORE, SEEN, THRESHOLD, VV, VX, VY, WEIGHT, X, Y
from .posterior import NEGLIGIBLE

_PLACE, _VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
_GATE = 3.5  # Deviations from the place of a 3D state within which the target must lie.
_USUAL_RATIO = 6.5  # Log-likelihood ratio of the target as it usually looks.
_FAINT = 0.02  # Presence below which a distractor is dropped.


@dataclass(frozen=True)
class Surroundings:
    """What decides whether each of the N components can be seen in this frame."""

    searched: np.ndarray  # (N,) whether the likelihood was measured there.
    exposed: np.ndarray  # (N,) the share of it that is in the picture and behind no other target.
    others: np.ndarray  # (K, 5) other targets: x, y, variance, visibility, and likeness to this.
    boxes: float  # The picture's area, in areas of the target's box.


class Mixture:
    """The first component leads. `lost` is the probability that none of them is the target.

    Peaks are rows (M, 5): x, y, variance of each, score, and log-likelihood ratio to clutter.
    """

    def __init__(self, box: Box, tuning: Dynamics) -> None:
        self._tuning, self._elapsed = tuning, 0.0
        self._rows, self.lost = np.zeros((0, components.COLUMNS)), 0.0
        self._noise = tuning.first_noise**2  # Process noise, in square box sizes a second.
        self._lookalike = 0.0  # Log-likelihood ratio of the best distractor of late.
        self.restart(box, np.zeros(2))

    @property
    def places(self) -> np.ndarray:
        """(N, 2) of all components."""
        return self._rows[:, _PLACE]

    @property
    def position(self) -> tuple[float, float]:
        """The position (x, y) of the leading component, in pixels."""
        return self._rows.item(0, X), self._rows.item(0, Y)

    @property
    def velocity(self) -> np.ndarray:
        """The leader's, in px/s, less the camera's."""
        return self._rows[0, _VELOCITY].copy()

    @property
    def variance(self) -> float:
        """Of the leader's place along each axis, in square pixels."""
        return float(self._rows[0, PP])

    @property
    def nearest_distractor(self) -> float:
        """Pixels from the leader to the nearest other object that could pass for the target."""
        leader, *rest = self._rows.tolist()
        alike = (row for row in rest if row[PRESENCE] > 0.5 and row[RATIO] > 0)
        return min((math.dist(row[_PLACE], leader[_PLACE]) for row in alike), default=math.inf)

    def restart(self, box: Box, velocity: np.ndarray) -> None:
        """The target is known to be in `box`. Distractors elsewhere are kept."""
        self._box, self.lost, rows = box, 0.0, self._rows[1:]
        first = self._born(box.centre)
        first[[WEIGHT, SCORE, RATIO, THRESHOLD]] = 1, 1, _USUAL_RATIO, self._tuning.own_threshold
        first[_VELOCITY], rows[:, WEIGHT] = velocity, 0
        self._rows = np.vstack([first, rows[box.shared(rows[:, _PLACE]) < 0.5]])

    def predict(self, elapsed: float, camera: np.ndarray, box: Box, coasts: bool) -> None:
        """Move on by `elapsed` seconds and the `camera`'s shift; by velocity too if it `coasts`."""
        tuning, rows, self._box, self._elapsed = self._tuning, self._rows, box, float(elapsed)
        rows[:, _PLACE] += camera
        moves = self._elapsed * coasts
        self.lost += components.predict(rows, self._elapsed, moves, self._noise, box.size, tuning)
        self._lookalike *= math.exp(-elapsed / tuning.lookalike_time)

    def expect(self, modes: list[tuple[float, np.ndarray, float]]) -> None:
        """The 3D state's `modes` stand for unseen and far hypotheses.

        Each is a share of their weight, a centre and a variance. The first is the widest.
        """
        rows, (_, centre, variance) = self._rows, modes[0]
        far = ((rows[:, _PLACE] - centre) ** 2).sum(axis=1) > _GATE**2 * variance
        replaced = far | (rows[:, SEEN] == 0)
        weight, placed = rows[replaced, WEIGHT].sum() + self.lost, []
        for share, centre, variance in modes:
            placed.append(row := self._born(centre))
            # With no presence, it cannot stay behind as a distractor and claim the target's peak.
            row[[PP, WEIGHT, SEEN, THRESHOLD, PRESENCE]] = variance, share * weight, 0, 0, 0
        rows[replaced, WEIGHT], self.lost = 0, 0.0
        rows = np.vstack([rows, *placed])
        self._rows = rows[np.argsort(-rows[:, WEIGHT], kind='stable')]

    def weights(self, peaks: np.ndarray, scene: Surroundings) -> np.ndarray:
        """(M,) the probability that the target is each peak."""
        return self._associate(peaks, scene)[0].sum(axis=0)[:-1]

    def update(self, peaks: np.ndarray, scene: Surroundings, hypotheses: int) -> np.ndarray:
        """Give each peak a component, let the others coast, and keep the best `hypotheses`.

        Returns the `weights` of the peaks.
        """
        tuning, old, sides = self._tuning, self._rows, self._box.sides
        pairs, claims, visible = self._associate(peaks, scene)
        new, errors = posterior.successors(
            old, peaks, pairs, claims, sides, self._elapsed, self._threshold, tuning
        )
        posterior.coast(old, pairs, claims, visible)
        weights, ratios = new[:, WEIGHT].copy(), new[:, RATIO]
        if len(new) and weights[best := weights.argmax()] > 0.9:
            beside = self._box.at(peaks[best, _PLACE]).shared(peaks[:, _PLACE]) == 0
            self._lookalike = max(self._lookalike, min((ratios * beside).max(), ratios[best]))
            # Covariance matching: a target that moves erratically gets more process noise.
            noise = self._noise * (1 + tuning.noise_rate * (min(errors[best], 10) - 1))
            self._noise = min(max(noise, tuning.least_noise**2), 1 / tuning.least_noise**2)
        # The tracker may have been wrong all along.
        usual = max(weights @ ratios, self._lookalike)
        new[:, WEIGHT] += (
            tuning.mistaken * self._elapsed * np.exp(ratios - usual) * new[:, PRESENCE]
        )
        self._keep(np.concatenate([new, old]), pairs[-1, -1], hypotheses)
        return weights

    def confirm(self, probability: float) -> None:
        """With this `probability`, a detection has shown that the leader is the target."""
        self._rows[:, WEIGHT] *= 1 - probability
        self._rows[0, WEIGHT] += probability
        self.lost *= 1 - probability

    def lead(self) -> None:
        """The heaviest seen component leads, though an unseen and so wider one may be heavier."""
        if not self._rows[0, SEEN]:
            best = int((self._rows[:, SEEN] * self._rows[:, WEIGHT]).argmax())
            self._rows[[0, best]] = self._rows[[best, 0]]

    def shift(self, change: np.ndarray) -> None:
        """Move the leader by `change`, which is no motion of the target."""
        self._rows[0, _PLACE] += change

    def rescale(self, factors: np.ndarray) -> None:
        """The picture's resolution changed by `factors` (2,)."""
        self._rows[:, : VY + 1] *= np.tile(factors, 2)
        self._rows[:, _PLACE] += (factors - 1) / 2
        self._rows[:, PP : VV + 1] *= factors.prod()

    @property
    def _threshold(self) -> float:
        """That of a new component: among look-alikes, looking alike proves less."""
        return self._tuning.lookalike_share * self._lookalike

    def _born(self, place: np.ndarray) -> np.ndarray:
        x, y = place.tolist()
        return components.born(x, y, self._box.size, self._threshold, self._tuning)

    def _associate(self, peaks: np.ndarray, scene: Surroundings) -> tuple[np.ndarray, ...]:
        tuning = self._tuning
        # The search looks at the likeliest places, so it gains on a uniform prior.
        returns = scene.boxes**-tuning.search_gain
        exposed, sides = scene.exposed * scene.searched, self._box.sides
        return posterior.associate(
            self._rows,
            peaks,
            scene.others,
            exposed,
            sides,
            self._elapsed,
            self.lost,
            returns,
            self._threshold,
            tuning,
        )

    def _keep(self, rows: np.ndarray, lost: float, hypotheses: int) -> None:
        """One hypothesis is a greedy match: the best seen component, or else the best unseen."""
        columns = rows[:, [WEIGHT, SEEN, PRESENCE, RATIO]].T.tolist()
        weights, seen, presences, ratios = columns
        order = sorted(range(len(rows)), key=weights.__getitem__, reverse=True)
        if hypotheses == 1:
            rows = rows[order[:1] + [i for i in order if seen[i] != seen[order[0]]][:1]]
        else:
            # A hypothesis that is given up might have been the target, so it is no distractor.
            rest = (i for i in order[hypotheses:] if weights[i] <= NEGLIGIBLE)
            worth = {i: presences[i] * math.exp(min(ratios[i], 0) / 4) for i in rest}
            best = sorted(worth, key=worth.__getitem__, reverse=True)[
                : int(self._tuning.distractors)
            ]
            rows = rows[order[:hypotheses] + [i for i in best if worth[i] > _FAINT]]
            rows[hypotheses:, WEIGHT] = 0
        total = rows[:, WEIGHT].sum() + lost
        rows[:, WEIGHT] /= total
        self._rows, self.lost = rows, float(lost / total)
