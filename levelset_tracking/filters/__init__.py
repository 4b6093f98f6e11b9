"""The Bayesian filters, one file each, and what they share."""

from .base import Filter
from .contour import ContourOnly
from .distribution_pf import DistributionFilter
from .gate import Gate
from .pf import ParticleFilter
from .shape_pf import ShapeFilter
from .ukf import UnscentedFilter

FILTER_TYPES: dict[str, type[Filter]] = {
    'pf': ParticleFilter,
    'ukf': UnscentedFilter,
    'gate': Gate,
    'distribution_pf': DistributionFilter,
    'shape_pf': ShapeFilter,
    'contour': ContourOnly,
}
