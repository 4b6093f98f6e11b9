"""The results of a run: the files in its folder, and the ROS messages that carry the same data."""

# These names serve the package itself. They are not in `__all__`, which marks the public interface.
from .options import ResultOptions as ResultOptions
from .step import Step as Step
from .writer import RESULT_NAMES as RESULT_NAMES
from .writer import ResultWriter as ResultWriter
