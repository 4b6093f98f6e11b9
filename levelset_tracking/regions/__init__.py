"""Region models: the image energies that move a curve."""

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
