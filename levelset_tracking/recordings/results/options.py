"""The choice of what a results folder holds."""

from dataclasses import dataclass

from ..sources.frames import DEFAULT_FPS


@dataclass(frozen=True)
class ResultOptions:
    """What a ResultWriter stores in addition to masks/, tracks.csv and summary.json.

    Attributes:
        video: Whether to write overlay.mp4.
        bag: Whether to write the ROS 2 bag.
        bag_images: Whether the bag also holds each frame as a JPEG image.
        mot: Whether to write mot.txt, in the MOTChallenge format.
        metres: Whether tracks.csv and the bag hold positions in metres.
        fixed_frame: The coordinate frame of those positions. Empty is the camera's optical frame.
        fps: The frame rate of overlay.mp4, in frames per second.
        node: The fully qualified node name that the bag's topics start with.
    """

    video: bool = False
    bag: bool = False
    bag_images: bool = False
    mot: bool = False
    metres: bool = False
    fixed_frame: str = ''
    fps: float = DEFAULT_FPS
    node: str = '/tracker'
