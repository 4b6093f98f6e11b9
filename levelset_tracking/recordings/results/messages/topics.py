"""Which topics answer a frame, and in which order. The small and urgent topics come first.

Each function yields pairs of a topic name and a function that builds the message, so that a node
builds only the messages that have a subscriber.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ....depth import Pose, Track3D
from ....depth.track3d import BRIEF_PREDICTION
from ....track import Track
from . import MessageTypes, standard
from .annotations import annotations_message
from .markers import markers_message
from .primary import facing_away, primary_of
from .typed import track_3d_array_message, track_array_message

Topics = Iterator[tuple[str, Callable[[], Any]]]


def pixel_topics(
    types: MessageTypes,
    header: Any,
    tracks: Sequence[Track],
    classes: Mapping[int, str],
    pinned: int = 0,
) -> Topics:
    """Yield the topics that carry one frame's results in pixels.

    Args:
        types: Returns the constructor of a message type.
        header: The std_msgs/Header of the image.
        tracks: Every target's track.
        classes: The class name of each target that a detector started, by target id.
        pinned: The id of the primary target, or 0 for the lowest id that is not lost.
    """
    yield '~/tracks', lambda: standard.tracks_message(types, header, tracks)
    yield '~/track_array', lambda: track_array_message(types, header, tracks, classes)
    if primary := primary_of(tracks, pinned):
        yield '~/centroid', lambda: standard.centroid_message(types, header, primary)
        yield '~/affine', lambda: standard.affine_message(types, primary)
        yield '~/contour', lambda: standard.contour_message(types, header, primary)
    yield '~/contours', lambda: standard.contours_message(types, header, tracks)
    yield '~/annotations', lambda: annotations_message(types, header, tracks, classes)


def metric_topics(
    types: MessageTypes,
    header: Any,
    tracks_3d: Sequence[Track3D],
    tracks: Sequence[Track],
    classes: Mapping[int, str],
    eye: Pose | None,
    node: str,
    pinned: int = 0,
) -> Topics:
    """Yield the topics that carry one frame's results in metres.

    Args:
        types: Returns the constructor of a message type.
        header: A std_msgs/Header with the image's stamp, which names the frame of the positions.
        tracks_3d: Every target's track in metres.
        tracks: The same targets' tracks in pixels.
        classes: The class name of each target that a detector started, by target id.
        eye: The camera's latest pose in the fixed frame, or None without a fixed frame.
        node: The tracker's fully qualified name, which is the prefix of its TF frames.
        pinned: The id of the primary target, or 0 for the lowest id that is not lost.
    """
    located, prefix = [track for track in tracks_3d if track.located], node.lstrip('/')
    frames = {f'{prefix}/target_{track.id}': Pose(track.position) for track in located}
    if (primary := primary_of(tracks_3d, pinned)) and primary.located:
        if primary.age < BRIEF_PREDICTION:
            frames[f'{prefix}/primary'] = pose = facing_away(primary, eye)
            yield '~/pose', lambda: standard.pose_message(types, header, pose)
        # Without a fixed frame, the locator itself ends a prediction.
        if primary.age < BRIEF_PREDICTION or not eye:
            yield '~/position', lambda: standard.position_message(types, header, primary)
    yield '~/tracks_3d', lambda: standard.tracks_3d_message(types, header, tracks_3d)
    yield (
        '~/track_array_3d',
        lambda: track_3d_array_message(types, header, tracks_3d, tracks, classes),
    )
    if frames and header.frame_id:  # Every TF listener would log an error for an unnamed parent.
        yield '/tf', lambda: standard.transforms_message(types, header, frames)
    yield '~/points', lambda: standard.points_message(types, header, located)
    yield '~/markers', lambda: markers_message(types, header, located, classes, eye or Pose())
