"""Positions of targets in metres, from tracks, a calibrated camera, and depth or a known height."""

from .camera import Camera
from .locator import Locator
from .pairing import DepthBuffer
from .pose import Pose
from .track3d import Track3D

__all__ = ['Camera', 'DepthBuffer', 'Locator', 'Pose', 'Track3D']
