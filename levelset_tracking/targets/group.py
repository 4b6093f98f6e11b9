"""Advances all targets by one frame, in phases, so that targets can live in different processes."""

from collections.abc import Collection, Mapping
from functools import cache

import numpy as np

from ..contour.affine import shifted
from ..contour.grid import shrink
from ..control import Control
from ..imaging.view import Picture
from ..motion.shifts import camera_shift
from ..threads import for_ranges
from ..track import MaskPatch, Status, Track
from ..workers.residents import Resident, call_batches, call_each
from .occlusion import exposure
from .ownership import Claim, make_disjoint, overlapping, yielded
from .past import Past
from .priors import OtherTarget
from .report import make_patch, make_track
from .stages import run_in_stages
from .target import Target

_OTHER_ERROR = 0.05  # Standard deviation of one target's peak on another target, in box sizes.
Member = Resident[Target]


def step_all(
    pasts: Mapping[Member, Past],
    picture: Picture,
    stamp: float | None,
    control: Control | None,
    given: Mapping[Member, np.ndarray],
    outlined: Collection[Member],
) -> dict[Member, tuple[Track, Past]]:
    """Advance all targets by one frame.

    Each target runs its own update, and knows where the other targets are expected. Pixels that
    several targets claim are then assigned to one of them.

    Args:
        pasts: The state of each target in the previous frame.
        picture: The new frame.
        stamp: The time of the frame in seconds, or None.
        control: The control input from the camera's known motion, or None.
        given: The masks (H, W) that were supplied for this same frame. Their targets do not move.
        outlined: The targets whose outline is measured. For the other targets only the position is
            measured, and the last outline moves with the box.

    Returns:
        For each target, the track and a snapshot of the state.
    """
    present = {member: past for member, past in pasts.items() if past.status != Status.LOST}
    boxes = np.array([past.box.corners for past in present.values()]).reshape(-1, 4)
    exposed: dict[Member, float] = {}
    if len(pasts) > 1:
        shares = exposure(boxes, np.array([past.visibility for past in present.values()]))
        exposed = dict(zip(present, shares.tolist(), strict=True))
    own = {member: (member not in given, exposed.get(member)) for member in pasts}
    expected = [o for o in call_batches(_predict, own, picture, boxes, control).values() if o]
    turns = {member: (member in outlined, given.get(member)) for member in pasts}
    results = call_batches(_step, turns, expected, picture.shape, stamp)
    # An outline that was moved but not measured claims no pixels in this frame.
    fresh = (member for member in pasts if member in outlined and member not in given)
    if rivals := overlapping({member: results[member][0]._patch for member in fresh}):
        claims = call_each(_claim, dict.fromkeys(rivals, ()))
        disputes = {m: ([claims[other] for other in others],) for m, others in rivals.items()}
        results |= call_each(_yield_to, disputes, picture.shape, stamp)
    make_disjoint([track._patch for track, _ in results.values()])
    return results


def step_alone(target: Target, picture: Picture) -> None:
    """Advance one `target` to the frame `picture`, ignoring all other targets. Replays use this."""
    boxes = np.tile(target.state.box.corners, (int(target.state.status != Status.LOST), 1))
    _predict([target], [(True, None)], picture, boxes, None)
    run_in_stages([target.step([], True)])


def _predict(
    targets: list[Target],
    own: list[tuple[bool, float | None]],
    picture: Picture,
    boxes: np.ndarray,
    control: Control | None,
) -> list[OtherTarget | None]:
    """Run the time update of `targets`, and return what the other targets need to know of each.

    Args:
        targets: The targets in this process.
        own: For each target, whether it moves, and its unoccluded fraction. The fraction is None if
            the target is lost or alone, and the result for that target is then None too.
        picture: The new frame.
        boxes: The boxes (N, 4) of all targets that are not lost, for measuring the camera's shift.
        control: The control input, or None.
    """
    camera = cache(lambda before: camera_shift(before, picture.thumbnail, boxes))
    expected = []
    for target, (moves, exposed) in zip(targets, own, strict=True):
        if moves:
            target.predict(picture, camera, control)
        expected.append(None if exposed is None else _as_other(target, exposed))
    return expected


def _as_other(target: Target, exposed: float) -> OtherTarget:
    """Return what the other targets need to know about `target`, of which `exposed` is visible."""
    state, box = target.state, target.state.box
    curve, template, shift = state.outline, state.template, box.centre - state.last_box.centre
    grid = curve.grid.scaled(target.settings.particle_scale)
    seen = state.status == Status.TRACKING
    return OtherTarget(
        id=target.id,
        grid=grid,
        whole=template.shares(grid),
        had=shrink(curve.coverage, grid) if seen else None,
        shift=tuple(shift.tolist()),
        centre=tuple((template.centre + shift).tolist()),
        box=tuple(shifted(template.box, shift).tolist()),
        colours=target.memory.model.colours.recent,
        corners=tuple(box.corners.tolist()),
        fill=min(state.extent.fill, 1),
        variance=state.mixture.variance + (_OTHER_ERROR * box.size) ** 2,
        visibility=target.tuning.dynamics.stays_visible * state.visibility * exposed,
    )


def _step(
    targets: list[Target],
    turns: list[tuple[bool, np.ndarray | None]],
    expected: list[OtherTarget],
    shape: tuple[int, int],
    stamp: float | None,
) -> list[tuple[Track, Past]]:
    """Run the measurement update of `targets`, and return their tracks and snapshots.

    `turns` holds, for each target, whether its outline is measured, and its supplied mask or None.
    """
    steps = [
        target.step([other for other in expected if other.id != target.id], outlined)
        for target, (outlined, given) in zip(targets, turns, strict=True)
        if given is None
    ]
    for_ranges(lambda start, stop: run_in_stages(steps[start:stop]), len(steps), len(steps) > 1)
    return [_report(t, given, shape, stamp) for t, (_, given) in zip(targets, turns, strict=True)]


def _claim(target: Target) -> Claim:
    return Claim(target.id, target.state.outline, target.state.claim)


def _yield_to(
    target: Target, claims: list[Claim], shape: tuple[int, int], stamp: float | None
) -> tuple[Track, Past]:
    """Remove from the target's outline what stronger `claims` hold, and report the target again."""
    for other in claims:
        target.state.outline = yielded(_claim(target), other)
    return _report(target, None, shape, stamp)


def _report(
    target: Target, mask: np.ndarray | None, shape: tuple[int, int], stamp: float | None
) -> tuple[Track, Past]:
    patch = make_patch(target.state, shape) if mask is None else MaskPatch(mask, 0, 0, shape)
    return make_track(target, patch), Past.of(target, stamp)
