"""The posterior over a target's position, velocity and visibility, as a Gaussian mixture.

Each component is a constant-velocity Kalman filter, with a weight that persists from frame to
frame. A component either follows a peak of the likelihood, or coasts unseen. A component that
follows a peak but has no weight is a distractor. A distractor prevents its peak from being mistaken
for the target.
"""

import math
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from ...appearance.box import Box
from ...tuning import Dynamics
from . import components, posterior
from .components import PP, PRESENCE, RATIO, SCORE, SEEN, THRESHOLD, VV, VX, VY, WEIGHT, X, Y
from .posterior import NEGLIGIBLE

_PLACE, _VELOCITY = slice(X, Y + 1), slice(VX, VY + 1)
_GATE = 3.5  # The target lies within this many standard deviations of the 3D state's prediction.
_USUAL_RATIO = 6.5  # Log-likelihood ratio of the target as it usually looks.
_FAINT = 0.02  # A distractor is dropped when its presence falls below this probability.


class Surroundings(NamedTuple):
    """The facts that decide whether each of the N components can be seen in this frame."""

    searched: np.ndarray  # Whether (N,) the likelihood was measured at each component.
    exposed: np.ndarray  # The fraction (N,) of each box that is in the image and not occluded.
    # The other targets (K, 5): x, y, variance, visibility, and similarity to this target.
    others: np.ndarray
    boxes: float  # The area of the image, divided by the area of the target's box.


class Mixture:
    """A Gaussian mixture over the position and velocity of the centre of a target's box.

    The first component is the leader, whose position is reported. Measurements are peaks (M, 5) of
    the likelihood: x and y in pixels, the variance of each, the appearance score, and the
    log-likelihood ratio against clutter.

    Attributes:
        lost: The probability that none of the components is the target.
    """

    def __init__(self, box: Box, tuning: Dynamics) -> None:
        self._tuning, self._elapsed = tuning, 0.0
        self._rows, self.lost = np.zeros((0, components.COLUMNS)), 0.0
        self._noise = tuning.first_noise**2  # Process noise, in square box sizes per second.
        self._lookalike = 0.0  # Log-likelihood ratio of the best recent distractor.
        self.restart(box, np.zeros(2))

    @property
    def places(self) -> np.ndarray:
        """The positions (N, 2) of all components, in pixels."""
        return self._rows[:, _PLACE]

    @property
    def position(self) -> tuple[float, float]:
        """The position (x, y) of the leading component, in pixels."""
        return self._rows.item(0, X), self._rows.item(0, Y)

    @property
    def velocity(self) -> np.ndarray:
        """The leader's velocity (2,) in pixels per second, without the camera's motion."""
        return self._rows[0, _VELOCITY].copy()

    @property
    def variance(self) -> float:
        """The variance of the leader's position along each axis, in square pixels."""
        return float(self._rows[0, PP])

    @property
    def nearest_distractor(self) -> float:
        """The distance in pixels from the leader to the nearest look-alike, or infinity."""
        leader, *rest = self._rows.tolist()
        alike = (row for row in rest if row[PRESENCE] > 0.5 and row[RATIO] > 0)
        return min((math.dist(row[_PLACE], leader[_PLACE]) for row in alike), default=math.inf)

    def restart(self, box: Box, velocity: np.ndarray) -> None:
        """Give all weight to one new component. Components elsewhere remain as distractors.

        Args:
            box: The box in which the target is known to be.
            velocity: The target's velocity (2,), in pixels per second.
        """
        self._box, self.lost, rows = box, 0.0, self._rows[1:]
        first = self._born(box.centre)
        first[[WEIGHT, SCORE, RATIO, THRESHOLD]] = 1, 1, _USUAL_RATIO, self._tuning.own_threshold
        first[_VELOCITY], rows[:, WEIGHT] = velocity, 0
        self._rows = np.vstack([first, rows[box.shared(rows[:, _PLACE]) < 0.5]])

    def predict(self, elapsed: float, camera: np.ndarray, box: Box, coasts: bool) -> None:
        """Run the time update of all components.

        Args:
            elapsed: The time step, in seconds.
            camera: The shift (2,) of the image that the camera's motion causes, in pixels.
            box: The target's box, whose size scales the noise.
            coasts: Whether components move by their velocity. Otherwise the model is a random walk.
        """
        tuning, rows, self._box, self._elapsed = self._tuning, self._rows, box, float(elapsed)
        rows[:, _PLACE] += camera
        moves = self._elapsed * coasts
        self.lost += components.predict(rows, self._elapsed, moves, self._noise, box.size, tuning)
        self._lookalike *= math.exp(-elapsed / tuning.lookalike_time)

    def expect(self, modes: list[tuple[float, np.ndarray, float]]) -> None:
        """Move the weight of unseen, distant and lost hypotheses to the 3D state's prediction.

        Args:
            modes: The modes of that prediction, the widest first. Each mode is a fraction of the
                weight, a centre (2,) in pixels, and a variance per axis in square pixels.
        """
        rows, (_, centre, variance) = self._rows, modes[0]
        far = ((rows[:, _PLACE] - centre) ** 2).sum(axis=1) > _GATE**2 * variance
        replaced = far | (rows[:, SEEN] == 0)
        weight, placed = rows[replaced, WEIGHT].sum() + self.lost, []
        for share, centre, variance in modes:
            placed.append(row := self._born(centre))
            # Zero presence keeps the row from becoming a distractor that claims the target's peak.
            row[[PP, WEIGHT, SEEN, THRESHOLD, PRESENCE]] = variance, share * weight, 0, 0, 0
        rows[replaced, WEIGHT], self.lost = 0, 0.0
        rows = np.vstack([rows, *placed])
        self._rows = rows[np.argsort(-rows[:, WEIGHT], kind='stable')]

    def weights(self, peaks: np.ndarray, scene: Surroundings) -> np.ndarray:
        """Return the probability (M,) that each peak is the target, without changing the mixture.

        Args:
            peaks: The peaks (M, 5).
            scene: Whether each component can be seen in this frame.
        """
        return self._associate(peaks, scene)[0].sum(axis=0)[:-1]

    def update(self, peaks: np.ndarray, scene: Surroundings, hypotheses: int) -> np.ndarray:
        """Run the measurement update. Each peak gets a component, and the old components coast.

        Args:
            peaks: The peaks (M, 5).
            scene: Whether each component can be seen in this frame.
            hypotheses: The number of components that keep their weight.

        Returns:
            The probability (M,) that each peak is the target.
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
        # Every peak gets a little weight, because the tracker may have followed the wrong object.
        usual = max(weights @ ratios, self._lookalike)
        mistaken = tuning.mistaken * self._elapsed
        new[:, WEIGHT] += mistaken * np.exp(ratios - usual) * new[:, PRESENCE]
        self._keep(np.concatenate([new, old]), pairs[-1, -1], hypotheses)
        return weights

    def confirm(self, probability: float) -> None:
        """Raise the leader's weight, as a detection has identified it with this `probability`."""
        self._rows[:, WEIGHT] *= 1 - probability
        self._rows[0, WEIGHT] += probability
        self.lost *= 1 - probability

    def lead(self) -> None:
        """Make the heaviest seen component the leader, even if an unseen component is heavier.

        An unseen component is wider, so its probability density is usually lower.
        """
        if not self._rows[0, SEEN]:
            best = int((self._rows[:, SEEN] * self._rows[:, WEIGHT]).argmax())
            self._rows[[0, best]] = self._rows[[best, 0]]

    def shift(self, change: np.ndarray) -> None:
        """Move the leader by `change` (2,) in pixels, without changing its velocity or variance."""
        self._rows[0, _PLACE] += change

    def rescale(self, factors: np.ndarray) -> None:
        """Scale all components after the image's width and height changed by `factors` (2,)."""
        self._rows[:, : VY + 1] *= np.tile(factors, 2)
        self._rows[:, _PLACE] += (factors - 1) / 2
        self._rows[:, PP : VV + 1] *= factors.prod()

    @property
    def _threshold(self) -> float:
        """The threshold of a new component. Among look-alikes, a good match is weaker evidence."""
        return self._tuning.lookalike_share * self._lookalike

    def _born(self, place: np.ndarray) -> np.ndarray:
        x, y = place.tolist()
        return components.born(x, y, self._box.size, self._threshold, self._tuning)

    def _associate(self, peaks: np.ndarray, scene: Surroundings) -> tuple[np.ndarray, ...]:
        tuning = self._tuning
        # The search tries the most likely positions first, so it does better than a uniform prior.
        returns = scene.boxes**-tuning.search_gain
        exposed, sides = scene.exposed * scene.searched, self._box.sides
        seen, prior = (peaks, scene.others, exposed, sides), (self.lost, returns, self._threshold)
        return posterior.associate(self._rows, *seen, self._elapsed, *prior, tuning)

    def _keep(self, rows: np.ndarray, lost: float, hypotheses: int) -> None:
        """Keep the heaviest `hypotheses` of `rows` and the best distractors, and normalise.

        With one hypothesis, the best seen and the best unseen component are kept, and no
        distractor. `lost` is the unnormalised weight of the hypothesis that the target is lost.
        """
        columns = rows[:, [WEIGHT, SEEN, PRESENCE, RATIO]].T.tolist()
        weights, seen, presences, ratios = columns
        order = sorted(range(len(rows)), key=weights.__getitem__, reverse=True)
        if hypotheses == 1:
            rows = rows[order[:1] + [i for i in order if seen[i] != seen[order[0]]][:1]]
        else:
            # A dropped hypothesis might have been the target, so it does not become a distractor.
            rest = (i for i in order[hypotheses:] if weights[i] <= NEGLIGIBLE)
            worth = {i: presences[i] * math.exp(min(ratios[i], 0) / 4) for i in rest}
            best = nlargest(int(self._tuning.distractors), worth, worth.__getitem__)
            rows = rows[order[:hypotheses] + [i for i in best if worth[i] > _FAINT]]
            rows[hypotheses:, WEIGHT] = 0
        total = rows[:, WEIGHT].sum() + lost
        rows[:, WEIGHT] /= total
        self._rows, self.lost = rows, float(lost / total)
