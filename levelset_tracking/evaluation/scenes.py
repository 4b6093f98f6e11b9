"""The released import path of the generated scenes, which are in `levelset_tracking.scenes`."""

from ..scenes import DEPTH_SCENES, SCENES, DepthScene, Scene, make_depth_scene, make_scene

__all__ = ['DEPTH_SCENES', 'SCENES', 'DepthScene', 'Scene', 'make_depth_scene', 'make_scene']
