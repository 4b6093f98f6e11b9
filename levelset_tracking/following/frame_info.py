"""What a tracker reports about one frame, apart from its targets."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class FrameInfo:
    """The contents of the tracker's `~/frame_info` message.

    Attributes:
        checksum: A checksum of the image's bytes. A frozen camera repeats the value.
        uses_depth: Whether the tracker is configured to read a depth camera.
        stored: For each target that was loaded or saved, its id and the digests of its files.
    """

    checksum: int
    uses_depth: bool = True
    stored: Mapping[int, frozenset[str]] = field(default_factory=dict)
