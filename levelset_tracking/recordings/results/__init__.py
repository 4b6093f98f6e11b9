"""The results of a run: the files in its folder, and the ROS messages that carry the same data."""

from .options import ResultOptions
from .step import Step
from .writer import RESULT_NAMES, ResultWriter

__all__ = ['RESULT_NAMES', 'ResultOptions', 'ResultWriter', 'Step']
