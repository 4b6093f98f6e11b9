"""Every setting, once. YAML files, flags, ROS parameters and the manual derive from this."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from .errors import InputError, unknown_name

FILTERS = ('pf', 'ukf', 'gate', 'distribution_pf', 'shape_pf', 'contour')
REGIONS = ('adaptive', 'chan_vese', 'gaussian', 'distribution')

MAX_IMAGE_SIDE = 8192
MAX_IMAGE_PIXELS = 8192 * 4320
MAX_TARGETS = 64


@dataclass(frozen=True)
class Spec:
    """What a setting accepts. Its type is that of `default`; `live` ones change while tracking."""

    default: Any
    description: str
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] | None = None
    live: bool = True


def _setting(default: Any, description: str, *limits: float, **more: Any) -> Any:
    span = (limits[0], limits[1]) if limits else None
    return field(default=default, metadata={'spec': Spec(default, description, span, **more)})


@dataclass(frozen=True)
class Settings:
    """A checked set of settings."""

    filter: str = _setting('pf', 'The Bayesian filter.', choices=FILTERS, live=False)
    region: str = _setting('adaptive', 'The image energy.', choices=REGIONS, live=False)
    seed: int = _setting(0, 'Seed of all random numbers.', 0, 2**31 - 1, live=False)
    threads: int = _setting(0, 'Threads for the particles; 0 takes up to four cores.', 0, 256)
    particles: int = _setting(50, 'Contour particles for each target.', 1, 2000)
    length_weight: float = _setting(1.0, 'Weight of outline length: higher is smoother.', 0, 100)
    flow: bool = _setting(True, 'Use optical flow and camera motion.', live=False)

    def __post_init__(self) -> None:
        for name in SPECS:
            object.__setattr__(self, name, checked(name, getattr(self, name)))

    def changed(self, changes: Mapping[str, Any]) -> 'Settings':
        """A copy with `changes` applied; raises InputError for a bad name or value."""
        return Settings(**{**vars(self), **{k: checked(k, v) for k, v in changes.items()}})


SPECS: dict[str, Spec] = {f.name: f.metadata['spec'] for f in fields(Settings)}


def checked(name: str, value: Any) -> Any:
    """`value` in the type of setting `name`. Text is parsed, and 1 serves for 1.0."""
    if name not in SPECS:
        raise unknown_name('setting', name, SPECS)
    spec = SPECS[name]
    if spec.choices:
        if not isinstance(value, str) or value not in spec.choices:
            raise unknown_name(name, value, spec.choices)
        return value
    if isinstance(spec.default, bool):
        if str(value).strip().lower() not in ('true', 'false', '1', '0'):
            raise InputError(f'setting {name} must be true or false, not {value!r}')
        return str(value).strip().lower() in ('true', '1')
    number = _number(value)
    whole = isinstance(spec.default, int)
    if not math.isfinite(number) or (whole and not number.is_integer()):
        raise InputError(f'setting {name} must be a {"whole " * whole}number, not {value!r}')
    if spec.limits and not spec.limits[0] <= number <= spec.limits[1]:
        low, high = spec.limits
        raise InputError(f'setting {name} must be between {low} and {high}, not {value}')
    return int(number) if whole else number


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan
