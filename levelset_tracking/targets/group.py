"""One frame for all targets, in rounds, so that they can live in different processes."""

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
    """Each steps by itself, knowing where the others are expected; then overlaps are settled.

    Those whose masks were `given` on this very frame stand still. Those that are not to be
    `outlined` are only filtered, and carry their last outline along.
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
    # A carried outline has no claim in this frame.
    fresh = (member for member in pasts if member in outlined and member not in given)
    if rivals := overlapping({member: results[member][0]._patch for member in fresh}):
        claims = call_each(_claim, dict.fromkeys(rivals, ()))
        disputes = {m: ([claims[other] for other in others],) for m, others in rivals.items()}
        results |= call_each(_yield_to, disputes, picture.shape, stamp)
    make_disjoint([track._patch for track, _ in results.values()])
    return results


def step_alone(target: Target, picture: Picture) -> None:
    """One frame for a target that catches up with the others."""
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
    """`turns` says whether each is to be outlined, and holds its mask if that was given."""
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
    for other in claims:
        target.state.outline = yielded(_claim(target), other)
    return _report(target, None, shape, stamp)


def _report(
    target: Target, mask: np.ndarray | None, shape: tuple[int, int], stamp: float | None
) -> tuple[Track, Past]:
    patch = make_patch(target.state, shape) if mask is None else MaskPatch(mask, 0, 0, shape)
    return make_track(target, patch), Past.of(target, stamp)
