"""Tuned constants, in groups that a benchmark can vary. They are not settings, and not public.

A score is 1 for the target as it usually looks, and 0 for background. A force is the log-odds that
one pixel belongs to the target. A learning rate is the fraction of a model that one frame replaces.
A size is the square root of a box's area.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple


@dataclass(frozen=True)
class ByTrust:
    """A constant that goes from `untrusted` to `trusted` as a trust or an authority goes to 1."""

    untrusted: float
    trusted: float

    def at(self, trust: float) -> float:
        """Return the constant's value at a `trust` or authority from 0 to 1."""
        return (1 - trust) * self.untrusted + trust * self.trusted


@dataclass(frozen=True)
class Cues:
    """The weights of the cues of the `adaptive` region model."""

    appearance: float = 0.7  # Force for each unit of the classifier's log-odds.
    # The largest positive motion cue, as a fraction of the largest negative one. It is below 1
    # because optical flow smears motion onto the background.
    moving: float = 0.6
    # Factor on the motion cue, in colour video and in grey video.
    motion: ByTrust = ByTrust(2.0, 1.0)
    grey_motion: ByTrust = ByTrust(2.0, 1.4)
    background: float = 1.5  # Weight of the log-odds from background subtraction.
    depth: float = 12.0  # Force against a pixel that lies outside the target's range of depths.
    distractor: float = 1.0  # Fraction of the classifier's log-odds that a known distractor loses.
    local_contrast: float = 1.5  # Weight of the local mean colours on the two sides of the outline.
    unsmoothed: float = 0.15  # Fraction of the force that bypasses the edge-aware smoothing.
    far_samples: float = 0.1  # Fraction of training samples with a colour from outside the window.
    missed: float = 0.8  # A cell in the box with this motion force is a missed part of the target.
    # A cell with this motion force against it is removed from the training labels, while
    # `Selection.trust` is below 1.
    stillness: float = 1.2
    # Number of frames whose samples replace those of a first outline with `Selection.trust` 0.
    settling: int = 30


@dataclass(frozen=True)
class Appearance:
    """The constants of the whole-target model: correlation filters, colours and usual shape."""

    cells: float = 10.0  # Number of feature cells per box size.
    least_cell: float = 2.0  # The least side of a cell, in pixels. A small target gets fewer cells.
    reach: int = 14  # Radius of the search area, in cells.
    noise_floor: float = 1.0  # Grey levels below which a gradient counts as noise.
    chroma: float = 1.0  # Scale of the colour features.
    peak_width: float = 0.75  # Standard deviation of the desired Gaussian response, in cells.
    penalty: float = 5.0  # Ridge penalty on a weight of a correlation filter.
    # Additional penalty on a weight outside the target's shape, as a multiple of `penalty`.
    off_support: float = 20.0
    steps: int = 2  # Conjugate gradient steps for each sample.
    interval: int = 2  # Time between samples, in frames at `frame_rate`.
    rate: float = 0.02  # Learning rate of the short-term correlation filter.
    lasting_rate: float = 0.004  # Learning rate of the long-term filter and colours.
    lasting_share: float = 0.4  # Weight of the long-term filter in the response, from 0 to 1.
    colour_rate: float = 0.03  # Learning rate of the short-term colours.
    colour_weight: float = 0.6  # Weight of the squared colour contrast, relative to the response.
    support_rate: float = 0.03  # Learning rate of the usual shape.
    usual_rate: float = 0.03  # Learning rate of the usual response and contrast.
    # The usual response and contrast stay above this fraction of their long-term means.
    least_usual: float = 0.6
    growth_gain: float = 0.6  # Fraction of the measured change of size that is applied.
    stretch_gain: float = 0.3  # Fraction of the measured change of aspect ratio that is applied.
    turn_gain: float = 0.5  # Fraction of the measured rotation that is applied.
    # Fraction by which the aspect ratio returns to its initial value, per update.
    stretch_decay: float = 0.01
    turn_decay: float = 0.02  # Fraction by which the angle returns to upright, per update.


class Dynamics(NamedTuple):
    """The constants of the motion and visibility of a target and its distractors.

    This class is a named tuple, so that compiled kernels can take it as an argument.
    """

    first_noise: float = 0.3  # Initial process noise, in sizes per square root of a second.
    least_noise: float = 0.12  # Lower limit of the adaptive process noise, in the same unit.
    noise_rate: float = 0.1  # Learning rate of the process noise.
    # Standard deviation of a new component's velocity, in sizes per second.
    first_speed: float = 2.0
    velocity_time: float = 0.3  # Seconds over which a velocity is averaged.
    coasting_time: float = 3.0  # Seconds for which an unseen, steady target keeps to its course.
    lost_time: float = 6.0  # Seconds after which an unseen target may be anywhere.
    freedom: float = 3.0  # Degrees of freedom of the Student's t distribution of motion.
    peak_error: float = 0.02  # Standard deviation of the position of a peak of score 1, in sizes.
    sharpness: float = 5.0  # Log-likelihood of a particle for each unit of score.
    stays_visible: float = 0.97  # Probability that a seen object is also seen in the next frame.
    reappears: float = 4.0  # The probability of staying hidden falls with this power of time.
    # A lost target's probability is spread over this power of the image's area, in boxes.
    search_gain: float = 0.6
    # Probability per second that the target is really an equally good peak elsewhere.
    mistaken: float = 0.003
    # The probability of missing a seen target is its hidden fraction to this power.
    partial: float = 4.0
    in_front: float = 0.6  # Probability that a look-alike at the target's position hides it.
    birth: float = 0.5  # Probability that a new peak is an object, and not noise.
    score_time: float = 0.4  # Seconds over which a peak's scores are correlated.
    score_change: float = 0.2  # Standard deviation of a distractor's score.
    claim: float = 2.0  # Factor by which a distractor predicts its own score better than clutter.
    own_threshold: float = -1.0  # Log-likelihood ratio below which a followed target loses weight.
    # A known distractor gains weight only if its log-likelihood ratio rises by this much.
    margin: float = 3.5
    # A new component's threshold, as a fraction of the best distractor's log-likelihood ratio.
    lookalike_share: float = 0.5
    distractors: float = 10.0  # The largest number of distractors that are kept.
    distractor_time: float = 5.0  # Seconds for which a distractor is remembered.
    lookalike_time: float = 20.0  # Seconds for which the best distractor's ratio is remembered.
    implausible: float = -4.0  # Log-likelihood ratio below which no outline is reported.
    keeps: float = 0.15  # Probability from which a followed outline is reported.
    resumes: float = 0.25  # Probability from which an outline found by appearance is reported.


@dataclass(frozen=True)
class Learning:
    """The constants that decide how much the models learn from a frame."""

    ratio: float = 0.3  # Log-likelihood ratio at which a frame is learned at half the rate.
    lasting_ratio: float = 4.5  # Log-likelihood ratio above which the long-term models learn.
    steady: float = 0.8  # A clearly visible target above this score gets less computation.
    camouflage: ByTrust = ByTrust(0.62, 0.9)  # Camouflage above which pixels become unreliable.
    grey_camouflage: ByTrust = ByTrust(0.45, 0.9)  # The same limit for grey video.
    # Learning rates of the usual camouflage, upward and downward. The upward rate is low, because
    # an outline that drifts onto the background raises the camouflage too.
    camouflage_rise: float = 0.025
    camouflage_fall: float = 0.1
    # Prior log-odds that the light changes so much that only gradient (HOG) features match.
    relit: float = -1.0
    # Log-odds that a target changes so much that only its pixels identify it.
    deforms: ByTrust = ByTrust(-1.0, 0.0)


@dataclass(frozen=True)
class Recognition:
    """The model of whether a track is still on its original object.

    A similarity is the mean Bhattacharyya coefficient with the nearest view of the signature.
    """

    jumps: float = 0.001  # Jumps to a stranger per second, while no look-alike is near.
    jumps_beside: float = 0.5  # Further jumps per second, while a look-alike is near.
    jumps_unseen: float = 0.05  # Probability that an object at the prediction is a stranger.
    returns: float = 0.02  # Returns from a stranger to the target per second.
    margin: float = 0.08  # A similarity this far below the usual one favours neither.
    slope: float = 50.0  # Log-likelihood ratio per second, for each unit of similarity.
    strongest: float = 4.0  # The largest log-likelihood ratio per second.
    glance: float = 0.2  # Seconds of evidence that one independent view is worth.
    first_similarity: float = 0.93  # The usual similarity at the start.
    usual_rate: float = 0.3  # Rate per second at which the usual similarity adapts.
    certain: float = 0.9  # Probability from which the signature may gain a view.
    novel: float = 0.95  # Similarity below which a view is worth storing.
    view_interval: float = 0.3  # The least number of seconds between stored views.
    settling: float = 1.0  # Seconds at the start in which every view is taken for the target.
    interval: float = 0.09  # The least number of seconds between checks of a followed outline.


@dataclass(frozen=True)
class Detector:
    """The constants of the measurement model of a detector's boxes, and of a target's existence."""

    place_error: float = 0.1  # Standard deviation of a box's centre, as a fraction of its sides.
    side_error: float = 0.2  # Standard deviation of the log of a side's length.
    any_side: float = 0.6  # Standard deviation of that log between different objects.
    # Added to `side_error` in quadrature when the target's position is uncertain by its own size.
    side_drift: float = 0.3
    strayed: float = 0.1  # Probability that an unseen target is about a size from its prediction.
    anywhere: float = 0.1  # Probability that a lost target is in the image at all.
    colour_weight: float = 12.0  # Log-likelihood ratio per unit of colour similarity.
    even_colours: float = 0.75  # Colour similarity at which that ratio is 0.
    # Fraction of a peak's log-likelihood ratio that colour does not already explain.
    hog_weight: float = 0.5
    other_class: float = 0.05  # Probability that a target is detected as another class.
    # Standard deviation of the velocity of other objects, in sizes per second.
    other_speed: float = 1.0
    # The least expected number of new objects and false boxes in one set of detections.
    least_clutter: float = 0.1
    rate: float = 0.15  # Learning rate of that number, and of a target's probability of detection.
    detected: float = 0.85  # Largest probability that a target in full view is detected.
    miss_time: float = 0.2  # Seconds over which a detector's misses are correlated.
    # A box that scores this many log-odds below the detector's best boxes is false half the time.
    doubtful: float = 4.0
    # The least gain in the log-odds of existence from a repeated detection, at any score.
    repeat: float = 0.3
    leaving: float = 8.0  # Additional loss of those log-odds for a miss outside the image.
    fading: float = 0.5  # Additional loss for a miss of a target that the tracker does not see.
    start: float = 0.7  # Probability of existence from which a detection starts a target.
    surest: float = 4.0  # Largest log-odds of existence.
    same_object: float = 0.4  # A detection with this IoU with a target starts no new target.
    confirms: float = 0.3  # IoU with its detection below which a target is restarted.
    size_gain: float = 0.7  # Fraction by which a box's sides move toward those of a detection.
    place_gain: float = 0.5  # Fraction by which a box's centre moves toward that of a detection.
    given_gain: float = 0.5  # Factor on both gains for a target that a user selected.
    learned: float = 5.0  # Number of frames of learning that one detection is worth.


@dataclass(frozen=True)
class Bounds:
    """The constants with which the filter, the box and other targets constrain the outline."""

    # Weight of the filter's contour in the prior. The template has the rest.
    filter_share: float = 0.5
    # Force against a pixel, per window pixel of distance from the expected outline.
    reach: float = 0.15
    other_target: float = 2.0  # Force against another target's pixels.
    twin: float = 8.0  # Force against the pixels of another target that has the same colours.
    # A target is crowded, and learns less, if another target hides this fraction of it.
    crowding: float = 0.2
    outside: float = 30.0  # Force against an unreliable pixel, for each box size outside the box.
    reliable_outside: ByTrust = ByTrust(0.33, 0.13)  # Fraction of that force for reliable pixels.
    overlap: float = 0.7  # Least overlap with the usual shape, where pixels are unreliable.
    reliable_overlap: ByTrust = ByTrust(0.5, 0.3)  # Least overlap where pixels are reliable.
    seed: float = 1.0  # Force from which a cell changes side at once, as a new island or hole.
    island: float = 0.15  # Target sizes from the main part beyond which a small part is dropped.
    # Gain with which a side of the box follows a reliable outline, per frame: while the
    # correlation filters fit badly, and while they fit well.
    unfit_gain: ByTrust = ByTrust(0.3, 0.5)
    fit_gain: ByTrust = ByTrust(0.015, 0.3)
    trusted_rate: float = 0.02  # Learning rate of the size that an unseen target keeps.
    # Gain with which a box shrinks when it is too large on all four sides.
    loose_follow: float = 0.12
    # Largest log change of a side since the size was last trusted, and the fraction by which
    # that limit widens per frame.
    leeway: ByTrust = ByTrust(0.2, 0.6)
    leeway_rate: float = 0.03


@dataclass(frozen=True)
class Tuning:
    """All groups of tuned constants."""

    cues: Cues = field(default_factory=Cues)
    appearance: Appearance = field(default_factory=Appearance)
    dynamics: Dynamics = field(default_factory=Dynamics)
    learning: Learning = field(default_factory=Learning)
    recognition: Recognition = field(default_factory=Recognition)
    detector: Detector = field(default_factory=Detector)
    bounds: Bounds = field(default_factory=Bounds)

    def changed(self, changes: Mapping[str, float]) -> 'Tuning':
        """Return a copy with some constants changed.

        Args:
            changes: The new values by group and name, such as {'cues.background': 0}.
        """
        tuning = self
        for path, value in changes.items():
            group, name = path.split('.')
            old = getattr(tuning, group)
            new = (
                old._replace(**{name: float(value)})
                if group == 'dynamics'
                else replace(old, **{name: value})
            )
            tuning = replace(tuning, **{group: new})
        return tuning
