"""The definition of every setting. YAML files, flags, ROS parameters and docs derive from it."""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .errors import InputError, unknown_name

FILTERS = ('pf', 'ukf', 'gate', 'distribution_pf', 'shape_pf', 'contour')
REGIONS = ('adaptive', 'chan_vese', 'gaussian', 'distribution')


@dataclass(frozen=True)
class Spec:
    """The default, the description and the valid values of one setting.

    Attributes:
        default: The default value, whose type is also the type of the setting.
        description: The text that users see in help and documentation.
        limits: The smallest and the largest valid number, or None.
        choices: The valid names, or None.
        live: Whether the setting can change during tracking.
    """

    default: Any
    description: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    live: bool = True

    def checked(self, name: str, value: Any, kind: str = 'setting') -> Any:
        """Validate a value, and convert it to the setting's type. For example, "1" becomes 1.0.

        Args:
            name: The name of the setting, for error messages.
            value: The value, as the user supplied it.
            kind: What error messages call the setting.

        Raises:
            InputError: The value has the wrong type, or is outside the limits or choices.
        """
        if self.choices:
            typed = value.strip().casefold().replace('-', '_') if isinstance(value, str) else None
            for choice in self.choices:
                if choice.casefold() == typed:
                    return choice
            raise unknown_name(name, value, self.choices)
        if isinstance(self.default, str):
            if not isinstance(value, str | os.PathLike | None):
                raise InputError(f'{kind} {name} must be a name or a path, not {value!r}')
            return str(value or '').strip()
        if isinstance(self.default, bool):
            if str(value).strip().lower() not in ('true', 'false', '1', '0'):
                raise InputError(f'{kind} {name} must be true or false, not {value!r}')
            return str(value).strip().lower() in ('true', '1')
        number, whole = _number(value), isinstance(self.default, int)
        if not math.isfinite(number) or (whole and not number.is_integer()):
            raise InputError(f'{kind} {name} must be a {"whole " * whole}number, not {value!r}')
        if self.limits and not self.limits[0] <= number <= self.limits[1]:
            low, high = self.limits
            raise InputError(f'{kind} {name} must be between {low} and {high}, not {value}')
        return int(number) if whole else number


def _setting(default: Any, description: str, *limits: float, **more: Any) -> Any:
    span = (limits[0], limits[1]) if limits else None
    return field(default=default, metadata={'spec': Spec(default, description, span, **more)})


@dataclass(frozen=True)
class Settings:
    """An immutable, validated set of the tracker's settings. `SPECS` describes each field."""

    filter: str = _setting('pf', 'The Bayesian filter.', choices=FILTERS, live=False)
    region: str = _setting('adaptive', 'The image energy.', choices=REGIONS, live=False)
    segmenter: str = _setting(
        '',
        'A SAM 2 model (hub name or folder) that segments boxes and clicks; empty is off.',
        live=False,
    )
    seed: int = _setting(0, 'Seed of all random numbers.', 0, 2**31 - 1, live=False)
    threads: int = _setting(
        0, "Cores to use, by threads (OpenCV's too) and worker processes; 0 is automatic.", 0, 256
    )
    frame_rate: float = _setting(
        30.0,
        'Frames a second that the noise settings refer to; also stands in for bad stamps.',
        0.1,
        1000,
    )

    window_pixels: int = _setting(
        13_000, 'Pixels that the window around a target is scaled to. Sets the cost.', 2500, 250_000
    )
    window_margin: float = _setting(
        0.35, "The window's margin, in target sizes (a size is the root of the area).", 0.1, 5
    )
    particle_scale: int = _setting(3, "Window pixels along one side of a filter's cell.", 1, 3)
    steps: int = _setting(4, 'Steps of curve evolution for each particle or seed.', 1, 100)
    refine_steps: int = _setting(
        4, "Steps that refine the outline in the window; 0 reports the filter's own curve.", 0, 100
    )
    length_weight: float = _setting(1.5, 'Weight of outline length: higher is smoother.', 0, 100)
    prior_weight: float = _setting(
        0.5, "Pull of the filter's curve and the template on the refined outline.", 0, 20
    )

    learn_interval: int = _setting(
        1, 'Learn from every Nth frame; a steady target is also measured less.', 1, 30
    )

    likelihood_weight: float = _setting(
        1.0, "Weight of the whole target's appearance in the filter; 0 leaves only pixels.", 0, 10
    )
    correct_lighting: bool = _setting(True, 'Undo changes of exposure and white balance.')
    flow: bool = _setting(True, 'Use optical flow, camera motion and the alignment of texture.')
    anchor_weight: float = _setting(
        4.0, "`adaptive`: pull of the first frame's outline, where that frame still fits.", 0, 20
    )
    motion_weight: float = _setting(
        2.2, '`adaptive`: weight of moving against the background.', 0, 20
    )
    features: str = _setting(
        'grey',
        "What `chan_vese`, `gaussian`, `distribution` and `shape_pf`'s statistics measure.",
        choices=('grey', 'colour', 'texture'),
        live=False,
    )
    histogram_rate: float = _setting(
        0.02, 'How fast the reference histograms of `distribution` and `gate` adapt.', 0, 1
    )

    particles: int = _setting(
        16,
        'Contours of `pf`, `distribution_pf` and `shape_pf`. Also scales the search for a pose.',
        1,
        2000,
    )
    motion_model: str = _setting(
        'affine', 'The motion that `pf` samples.', choices=('translation', 'similarity', 'affine')
    )
    momentum: float = _setting(
        0.9, 'Fraction of its last step that a particle keeps; 0 is a random walk.', 0, 1
    )
    position_noise: float = _setting(0.05, 'Unforeseen motion in a frame, in target sizes.', 0, 2)
    shape_noise: float = _setting(0.02, 'Unforeseen turn (radians) and growth in a frame.', 0, 0.3)
    observation_noise: float = _setting(0.15, 'Lower trusts the image energy more.', 0.01, 10)
    deformation_noise: float = _setting(
        0.7, 'Change of shape expected in a frame, in cells.', 0.01, 100
    )
    template_weight: float = _setting(
        0.3, "`pf`: the template's part of a particle's weight.", 0, 1
    )
    template_noise: float = _setting(
        0.5, '`pf`: difference from the template to expect, in cells.', 0.01, 100
    )
    template_rate: float = _setting(
        0.15, 'How fast the template adapts; 0 keeps the first shape.', 0, 1
    )
    centroid_weight: float = _setting(0.5, '`distribution_pf`: the centroid penalty.', 0, 20)
    gate: bool = _setting(True, '`gate`: off leaves the plain bootstrap filter.')
    gate_particles: int = _setting(120, '`gate`: particles, which hold only a position.', 1, 20_000)
    gate_region_weight: float = _setting(
        0.2, '`gate`: lambda_1; higher lets more than one peak survive.', 0, 10
    )
    modes: int = _setting(6, '`ukf`: PCA modes of the shapes learned online.', 0, 20, live=False)
    neighbours: int = _setting(4, '`shape_pf`: known shapes that each shape is built from.', 1, 20)
    shape_weight: float = _setting(0.3, '`shape_pf`: pull of the known shapes.', 0, 10)
    statistics_weight: float = _setting(0.3, '`shape_pf`: pull of the predicted statistics.', 0, 10)

    recover: bool = _setting(True, 'Notice a hidden target by its appearance, and search for it.')
    coast_time: float = _setting(
        1.0, 'Seconds a hidden target is predicted before it is lost.', 0, 600
    )

    def __post_init__(self) -> None:
        for name in SPECS:
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    def changed(self, changes: Mapping[str, Any]) -> 'Settings':
        """Return a copy with some settings changed.

        Args:
            changes: The new values, by the name of the setting.

        Raises:
            InputError: A name is unknown, or a value is invalid.
        """
        return Settings(**{**vars(self), **{k: checked(k, v) for k, v in changes.items()}})


SPECS: dict[str, Spec] = {f.name: f.metadata['spec'] for f in fields(Settings)}


def checked(name: str, value: Any) -> Any:
    """Validate the value of one setting, and return it in the setting's type.

    Args:
        name: The name of the setting.
        value: The value, as the user supplied it.

    Raises:
        InputError: The name is unknown, or the value is invalid.
    """
    if name not in SPECS:
        raise unknown_name('setting', name, SPECS)
    return SPECS[name].checked(name, value)


def _number(value: Any) -> float:
    """Return `value` as a float, or NaN if it is neither a number nor the text of one."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
