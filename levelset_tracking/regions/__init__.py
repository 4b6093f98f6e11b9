"""Region models, which turn the pixels of a window into the energy that moves a curve."""

from .adaptive import Adaptive
from .chan_vese import ChanVese
from .distribution import Distribution
from .field import Region
from .gaussian import Gaussian

REGION_TYPES: dict[str, type[Region]] = {
    'adaptive': Adaptive,
    'chan_vese': ChanVese,
    'gaussian': Gaussian,
    'distribution': Distribution,
}
