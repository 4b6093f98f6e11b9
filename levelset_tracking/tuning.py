"""Tuned constants, in groups that a benchmark can vary. They are not settings, and not public.

A score is 1 for the target as it usually looks, and 0 for background. A force is in log-odds for
one pixel. A rate is the share of a memory that one frame renews. A size is the root of a
box's area.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple


@dataclass(frozen=True)
class ByTrust:
    """A constant that depends on how far a target's pixels can be trusted."""

    untrusted: float
    trusted: float

    def at(self, trust: float) -> float:
        """Return the constant's value at a `trust` from 0 to 1."""
        return (1 - trust) * self.untrusted + trust * self.trusted


@dataclass(frozen=True)
class Cues:
    """The cues of the `adaptive` region model."""

    appearance: float = 0.7  # Force for each unit of the classifier's log-odds.
    moving: float = 0.6  # Largest positive motion cue, as a share of the negative: flow smears.
    # Factor on the motion cue, in colour video and in grey video.
    motion: ByTrust = ByTrust(2.0, 1.0)
    grey_motion: ByTrust = ByTrust(2.0, 1.4)
    background: float = 1.5  # Force of differing from the remembered background.
    depth: float = 12.0  # Force against a pixel that lies outside the target's range of depths.
    distractor: float = 1.0  # Share of its appearance score that a known distractor loses.
    local_contrast: float = 1.5  # Force of the mean colours on each side of the outline.
    unsmoothed: float = 0.15  # Share of the force that is left out of the edge-aware smoothing.
    far_samples: float = 0.1  # Share of training samples with a colour from beyond the window.
    missed: float = 0.8  # Force of motion from which a cell in its box is a part that it missed.
    stillness: float = 1.2  # Force of motion against a cell from which a guessed outline is wrong.
    settling: int = 30  # Frames whose samples replace those of a guessed first outline.


@dataclass(frozen=True)
class Appearance:
    """The model of the whole target."""

    cells: float = 10.0  # Feature cells along the root of the box's area.
    least_cell: float = 2.0  # Pixels along a cell, below which a small target gets fewer cells.
    reach: int = 14  # Cells that the search area reaches to each side.
    noise_floor: float = 1.0  # Grey levels below which a gradient counts as noise.
    chroma: float = 1.0  # Scale of the colour features.
    peak_width: float = 0.75  # Deviation of the wanted response, in cells.
    penalty: float = 5.0  # Ridge penalty on a weight of a correlation filter.
    off_support: float = 20.0  # Times as much again, for a weight off the target's shape.
    steps: int = 2  # Conjugate gradient steps for each sample.
    interval: int = 2  # Frames between samples.
    rate: float = 0.02  # Rate of the recent filter.
    lasting_rate: float = 0.004  # Rate of the lasting filter and colours.
    lasting_share: float = 0.4  # The lasting filter's share of the response.
    colour_rate: float = 0.03  # Rate of the recent colours.
    colour_weight: float = 0.6  # Weight of the squared colour contrast, against the response.
    support_rate: float = 0.03  # Rate of the usual shape.
    usual_rate: float = 0.03  # Rate of the usual response and contrast.
    least_usual: float = 0.6  # Least usual response and contrast, as shares of their lasting means.
    growth_gain: float = 0.6  # Share of the measured change of size that is taken.
    stretch_gain: float = 0.3  # Share of the measured change of aspect that is taken.
    turn_gain: float = 0.5  # Share of the measured turn that is taken.
    stretch_decay: float = 0.01  # Share of the way back to the first aspect, for each step.
    turn_decay: float = 0.02  # Share of the way back to upright, for each step.


class Dynamics(NamedTuple):
    """Motion and visibility of a target and its distractors. A tuple, so that kernels take it."""

    first_noise: float = 0.3  # Process noise at the start, in sizes for each root of a second.
    least_noise: float = 0.12  # The least that it adapts to, in the same unit.
    noise_rate: float = 0.1  # Rate at which it adapts.
    first_speed: float = 2.0  # Deviation of a new component's speed, in sizes a second.
    velocity_time: float = 0.3  # Seconds over which a velocity is averaged.
    coasting_time: float = 3.0  # Seconds for which an unseen, steady target keeps to its course.
    lost_time: float = 6.0  # Seconds after which an unseen target may be anywhere.
    freedom: float = 3.0  # Degrees of freedom of the Student's t distribution of motion.
    peak_error: float = 0.02  # Deviation of the place of a peak of score 1, in sizes.
    sharpness: float = 5.0  # Log-likelihood of a particle for each unit of score.
    stays_visible: float = 0.97  # Probability that what was seen is seen in the next frame.
    reappears: float = 4.0  # Power of the time by which the chance of staying hidden falls.
    search_gain: float = 0.6  # Power of the picture's area over which a lost target is spread.
    mistaken: float = 0.003  # Times a second that the target is really an equal peak elsewhere.
    partial: float = 4.0  # Power of its hidden share that gives the chance of losing it.
    in_front: float = 0.6  # Probability that a look-alike at the target's place hides it.
    birth: float = 0.5  # Probability that a new peak is an object, and not noise.
    score_time: float = 0.4  # Seconds over which a peak's scores are correlated.
    score_change: float = 0.2  # Deviation of a distractor's score from its mean.
    claim: float = 2.0  # Factor by which a distractor predicts its own score better than clutter.
    own_threshold: float = -1.0  # Log-likelihood ratio below which a followed target loses weight.
    margin: float = 3.5  # Log-likelihood ratio by which a known distractor must improve, to gain.
    lookalike_share: float = 0.5  # A new peak's threshold, as a share of the best distractor's.
    distractors: float = 10.0  # Most distractors that are kept beside the hypotheses.
    distractor_time: float = 5.0  # Seconds for which a distractor is remembered.
    lookalike_time: float = 20.0  # Seconds for which the best distractor's ratio is remembered.
    implausible: float = -4.0  # Log-likelihood ratio below which no outline is reported.
    keeps: float = 0.15  # Probability from which a followed outline is reported.
    resumes: float = 0.25  # The same for an outline that was found afresh.


@dataclass(frozen=True)
class Learning:
    """How far a frame is learned."""

    ratio: float = 0.3  # Log-likelihood ratio at which a frame is learned at half the rate.
    lasting_ratio: float = 4.5  # The same for the lasting memory.
    steady: float = 0.8  # Score above which a clear target gets less work.
    camouflage: ByTrust = ByTrust(0.62, 0.9)  # Camouflage above which pixels become unreliable.
    grey_camouflage: ByTrust = ByTrust(0.45, 0.9)  # The same in grey video.
    # Rates of the usual camouflage. It rises slowly, since a slide onto the background raises it.
    camouflage_rise: float = 0.025
    camouflage_fall: float = 0.1
    relit: float = -1.0  # Log-odds that the light on a target changes so that only HOG tells it.
    # Log-odds that a target changes so much that only its pixels identify it.
    deforms: ByTrust = ByTrust(-1.0, 0.0)


@dataclass(frozen=True)
class Recognition:
    """The model of whether a track is still on its original object.

    A similarity is the mean Bhattacharyya coefficient with the nearest view of the signature.
    """

    jumps: float = 0.001  # Jumps to a stranger per second, while no look-alike is near.
    jumps_beside: float = 0.5  # Further jumps per second, while a look-alike is near.
    jumps_unseen: float = 0.05  # Probability that a target that is found again is a stranger.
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
    """The model of a detector's boxes."""

    place_error: float = 0.1  # Deviation of a box's centre, as a share of its sides.
    side_error: float = 0.2  # Deviation of the log of a side.
    any_side: float = 0.6  # The same between different objects.
    side_drift: float = 0.3  # Added to that when the target's place is unsure by its own size.
    strayed: float = 0.1  # Probability that an unseen target is a size or so off its prediction.
    anywhere: float = 0.1  # Probability that a lost target is in the picture at all.
    colour_weight: float = 12.0  # Log-likelihood ratio for each unit of likeness in colour.
    even_colours: float = 0.75  # Likeness in colour at which that ratio is 0.
    hog_weight: float = 0.5  # Share of a peak's log-likelihood ratio that colour does not explain.
    other_class: float = 0.05  # Probability that a target is detected as another class.
    other_speed: float = 1.0  # Deviation of the speed of other objects, in sizes a second.
    least_clutter: float = 0.1  # Least number of new objects and false boxes in a round.
    rate: float = 0.15  # Rate of that number, and of a target's probability of detection.
    detected: float = 0.85  # Largest probability that a target in full view is detected.
    miss_time: float = 0.2  # Seconds over which a detector's misses are correlated.
    doubtful: float = 4.0  # Log-odds below a detector's best scores where half its boxes are false.
    repeat: float = 0.3  # Log-odds of existence from being detected again, whatever the score.
    leaving: float = 8.0  # Log-odds that a miss costs more, out of the picture.
    fading: float = 0.5  # Log-odds that a miss costs more, if the target is not seen either.
    start: float = 0.7  # Probability of existence from which a detection starts a target.
    surest: float = 4.0  # Largest log-odds of existence.
    same_object: float = 0.4  # IoU with a target from which a detection starts none.
    confirms: float = 0.3  # IoU with its detection below which a target is restarted.
    size_gain: float = 0.7  # Share of the way to a detection's sides that a box goes.
    place_gain: float = 0.5  # The same for its centre.
    given_gain: float = 0.5  # Factor on both for a target whose box a user chose.
    learned: float = 5.0  # Frames' worth of learning in a detection.


@dataclass(frozen=True)
class Bounds:
    """How the filter's estimate, the box and other targets bound the outline."""

    filter_share: float = 0.5  # The filter's share of the pull; the template has the rest.
    reach: float = 0.15  # Force against a pixel, for each window pixel that it lies away.
    other_target: float = 2.0  # Force against another target's pixels.
    twin: float = 8.0  # The same, for an alike target, where pixels cannot decide.
    crowding: float = 0.2  # Share of a target that another must hide, to stop its learning.
    outside: float = 30.0  # Force against an unreliable pixel, for each box size outside the box.
    reliable_outside: ByTrust = ByTrust(0.33, 0.13)  # Fraction of that force for reliable pixels.
    overlap: float = 0.7  # Least overlap with the usual shape, where pixels are unreliable.
    reliable_overlap: ByTrust = ByTrust(0.5, 0.3)  # The same where pixels are reliable.
    seed: float = 1.0  # Force from which a cell changes side at once, as a new island or hole.
    island: float = 0.15  # Target sizes from the main part beyond which a small part is dropped.
    # Gain with which a side of the box follows a reliable outline, per frame: while the
    # correlation filters fit badly, and while they fit well.
    unfit_gain: ByTrust = ByTrust(0.3, 0.5)
    fit_gain: ByTrust = ByTrust(0.015, 0.3)
    trusted_rate: float = 0.02  # Rate of the size that an unseen target keeps.
    loose_follow: float = 0.12  # Share of the way that a box goes when it is loose on all sides.
    # Largest log change of a side since the size was last trusted, and the fraction by which
    # that limit widens per frame.
    leeway: ByTrust = ByTrust(0.2, 0.6)
    leeway_rate: float = 0.03


@dataclass(frozen=True)
class Tuning:
    """All groups."""

    cues: Cues = field(default_factory=Cues)
    appearance: Appearance = field(default_factory=Appearance)
    dynamics: Dynamics = field(default_factory=Dynamics)
    learning: Learning = field(default_factory=Learning)
    recognition: Recognition = field(default_factory=Recognition)
    detector: Detector = field(default_factory=Detector)
    bounds: Bounds = field(default_factory=Bounds)

    def changed(self, changes: Mapping[str, float]) -> 'Tuning':
        """A copy with changes such as {'cues.background': 0}."""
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
