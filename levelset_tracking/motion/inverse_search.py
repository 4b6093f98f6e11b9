"""Dense optical flow by inverse search (Kroeger et al., Fast Optical Flow using DIS, 2016).

OpenCV implements the same method, but on windows this small most of its time is overhead.
"""

import numpy as np

from ..kernels.jit import kernel
from ..kernels.vectors import LANES, load, read, store, total, write, zeros

_f = np.float32
_PATCH, _STRIDE = LANES, 4  # Side of a patch, and the distance between patches, in cells.
_RIM = 10  # Each pyramid level is padded by this many cells, which repeat its edge.
_COARSEST = (12, 22)  # The fewest cells along the short side and the long side of a pyramid level.
_STEPS = 2  # Gauss-Newton steps per patch, in each of the two passes.
_GAIN = _f(0.7)  # Fraction of a Gauss-Newton step that is taken.
# Added to the diagonal of a patch's Hessian, so that the patch does not slide along an edge.
_DAMPING = _f(64)
# A neighbour's flow is not tried if it is within this many cells of the best flow so far.
_SAME = _f(0.1)
_NO_FLOW = np.zeros((2, 1, 1), _f)  # The starting value for the coarsest level.


def dense_flow(now: np.ndarray, before: np.ndarray, fine: bool) -> np.ndarray:
    """Compute the optical flow between two grey images, from coarse to fine.

    Args:
        now: The current image (H, W), with levels from 0 to 255, as uint8 or float32. Both sides
            must be even and at least 16.
        before: The earlier image, with the same shape.
        fine: Whether to search at full resolution. If False, the flow is computed at half the
            resolution and then interpolated.

    Returns:
        The displacement (2, H, W), as x and y in cells, from each cell of `now` to its match in
        `before`.
    """
    levels = [(_halved(now), _halved(before))]
    while _can_halve(levels[-1][0].shape):
        levels.append((_halved(levels[-1][0]), _halved(levels[-1][1])))
    flow = _NO_FLOW
    for later, earlier in reversed(levels):
        flow = _level(later, earlier, flow)
    return _level(np.asarray(now, _f), np.asarray(before, _f), flow) if fine else _doubled(flow)


def _can_halve(shape: tuple[int, ...]) -> bool:
    """Check whether a pyramid level of this shape is large enough to have a coarser level."""
    return min(shape) >= 2 * _COARSEST[0] and max(shape) > 2 * _COARSEST[1]


@kernel
def _doubled(flow: np.ndarray) -> np.ndarray:
    """Upsample a flow (2, H, W) to cells of half the size, by linear interpolation."""
    _, rows, columns = flow.shape
    out, line = np.empty((2, 2 * rows, 2 * columns), _f), np.empty(columns + 2, _f)
    for axis in range(2):
        for y in range(2 * rows):
            near, far = y // 2, min(max(y // 2 + 2 * (y % 2) - 1, 0), rows - 1)
            for x in range(columns):
                line[x + 1] = _f(1.5) * flow[axis, near, x] + _f(0.5) * flow[axis, far, x]
            line[0], line[columns + 1] = line[1], line[columns]
            for x in range(columns):
                out[axis, y, 2 * x] = _f(0.75) * line[x + 1] + _f(0.25) * line[x]
                out[axis, y, 2 * x + 1] = _f(0.75) * line[x + 1] + _f(0.25) * line[x + 2]
    return out


@kernel
def _halved(image: np.ndarray) -> np.ndarray:
    """Average each block of 2 by 2 cells of `image`, as float32."""
    width, out = image.shape[1], np.empty((image.shape[0] // 2, image.shape[1] // 2), _f)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            i = 2 * (y * width + x)
            four = (
                read(image, i)
                + read(image, i + 1)
                + read(image, i + width)
                + read(image, i + width + 1)
            )
            out[y, x] = _f(0.25) * four
    return out


@kernel
def _planes(now: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Stack `now`, `before`, and the x and y gradients of `now`, each padded by _RIM cells."""
    height, width = now.shape
    planes = np.zeros((4, height + 2 * _RIM, width + 2 * _RIM), _f)
    stride, count = planes.shape[2], planes.size // 4
    for y in range(planes.shape[1]):
        row = min(max(y - _RIM, 0), height - 1) * width
        for plane, image in enumerate((now, before)):
            start = plane * count + y * stride
            for x in range(_RIM):
                write(planes, start + x, read(image, row))
                write(planes, start + _RIM + width + x, read(image, row + width - 1))
            for x in range(width):
                write(planes, start + _RIM + x, read(image, row + x))
    for i in range(_RIM * stride, count - _RIM * stride):
        falling = read(planes, i + stride + 1) - read(planes, i - stride - 1)
        rising = read(planes, i - stride + 1) - read(planes, i + stride - 1)
        across = _f(2) * (read(planes, i + 1) - read(planes, i - 1)) + falling + rising
        down = _f(2) * (read(planes, i + stride) - read(planes, i - stride)) + falling - rising
        write(planes, 2 * count + i, across * _f(1 / 8))
        write(planes, 3 * count + i, down * _f(1 / 8))
    return planes


@kernel
def _match(planes: np.ndarray, x: np.float32, y: np.float32) -> tuple[int, np.float32, np.float32]:
    """Locate the patch of `before` at (x, y). Returns its flat index and the sub-cell offsets."""
    _, height, width = planes.shape
    x, y = min(max(x, _f(0)), _f(width - _PATCH - 1)), min(max(y, _f(0)), _f(height - _PATCH - 1))
    return (height + int(y)) * width + int(x), x - np.floor(x), y - np.floor(y)


@kernel
def _residual(
    planes: np.ndarray, x: int, y: int, u: np.float32, v: np.float32
) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """Compare the patch at (x, y) with its match under the flow (u, v).

    Returns:
        Four statistics of the brightness differences: their sum of squares about their mean, their
        mean, and the sums of their products with the x gradient and with the y gradient.
    """
    stride, count = planes.shape[2], planes.shape[1] * planes.shape[2]
    (there, across, down), here = _match(planes, _f(x) + u, _f(y) + v), y * stride + x
    upper = load(planes, there) + across * (load(planes, there + 1) - load(planes, there))
    sums = squares = along_x = along_y = zeros()
    for _ in range(_PATCH):
        there += stride
        lower = load(planes, there) + across * (load(planes, there + 1) - load(planes, there))
        gaps = upper + down * (lower - upper) - load(planes, here)
        sums, squares = sums + gaps, squares + gaps * gaps
        along_x += gaps * load(planes, 2 * count + here)
        along_y += gaps * load(planes, 3 * count + here)
        upper, here = lower, here + stride
    mean = total(sums) * _f(1 / _PATCH**2)
    return total(squares) - mean * total(sums), mean, total(along_x), total(along_y)


@kernel
def _refined(
    planes: np.ndarray, x: int, y: int, tries: np.ndarray
) -> tuple[np.float32, np.float32]:
    """Pick the best of the flows `tries` (3, 2) for the patch at (x, y), and refine that flow."""
    stride, count = planes.shape[2], planes.shape[1] * planes.shape[2]
    xs = ys = xxs = xys = yys = zeros()
    for row in range(y, y + _PATCH):
        dx = load(planes, 2 * count + row * stride + x)
        dy = load(planes, 3 * count + row * stride + x)
        xs, ys, xxs, xys, yys = xs + dx, ys + dy, xxs + dx * dx, xys + dx * dy, yys + dy * dy
    sum_x, sum_y = total(xs), total(ys)
    xx, xy, yy = total(xxs) + _DAMPING, total(xys), total(yys) + _DAMPING
    gain = _GAIN / (xx * yy - xy * xy)
    u = v = to_u = to_v = _f(0)
    least = _f(np.inf)
    for n in range(len(tries) + _STEPS - 1):
        p, q = (tries[n, 0], tries[n, 1]) if n < len(tries) else (to_u, to_v)
        if 0 < n < len(tries) and abs(p - u) + abs(q - v) < _SAME:
            continue
        cost, mean, along_x, along_y = _residual(planes, x, y, p, q)
        if cost < least:
            along_x, along_y = along_x - mean * sum_x, along_y - mean * sum_y
            least, u, v = cost, p, q
            to_u = u - gain * (yy * along_x - xy * along_y)
            to_v = v - gain * (xx * along_y - xy * along_x)
        elif n >= len(tries):
            return u, v
    return (to_u, to_v) if abs(to_u - u) + abs(to_v - v) < _STRIDE else (u, v)


@kernel
def _level(now: np.ndarray, before: np.ndarray, coarse: np.ndarray) -> np.ndarray:
    """Compute the flow (2, H, W) on one pyramid level, starting from the `coarse` level's flow."""
    (height, width), planes = now.shape, _planes(now, before)
    rows, columns = (height - _PATCH - 1) // _STRIDE + 2, (width - _PATCH - 1) // _STRIDE + 2
    patches, tries = np.empty((rows, columns, 2), _f), np.empty((3, 2), _f)
    # One pass runs down the image and one runs back up. Each patch also tries the flow of its two
    # neighbours that were just processed.
    for turn in range(2 * rows * columns):
        way = 1 if turn < rows * columns else -1
        row, column = divmod(turn if way > 0 else 2 * rows * columns - 1 - turn, columns)
        x, y = min(column * _STRIDE, width - _PATCH), min(row * _STRIDE, height - _PATCH)
        for axis in range(2):
            if way > 0:
                above = min((y + _PATCH // 2) // 2, coarse.shape[1] - 1)
                beside = min((x + _PATCH // 2) // 2, coarse.shape[2] - 1)
                patches[row, column, axis] = 2 * coarse[axis, above, beside]
            tries[0, axis] = patches[row, column, axis]
            tries[1, axis] = patches[row, min(max(column - way, 0), columns - 1), axis]
            tries[2, axis] = patches[min(max(row - way, 0), rows - 1), column, axis]
        patches[row, column, 0], patches[row, column, 1] = _refined(
            planes, x + _RIM, y + _RIM, tries
        )
    return _densified(planes, patches)


@kernel
def _densified(planes: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """Give each cell the mean flow of the patches that cover it, weighted by how well they fit."""
    stride = planes.shape[2]
    height, width = planes.shape[1] - 2 * _RIM, stride - 2 * _RIM
    flow, count = np.zeros((3, height, width), _f), height * width
    for column in range(patches.shape[1]):
        for row in range(patches.shape[0]):
            x, y = min(column * _STRIDE, width - _PATCH), min(row * _STRIDE, height - _PATCH)
            u, v = patches[row, column, 0], patches[row, column, 1]
            there, across, down = _match(planes, _f(x + _RIM) + u, _f(y + _RIM) + v)
            upper = load(planes, there) + across * (load(planes, there + 1) - load(planes, there))
            for line in range(y, y + _PATCH):
                there, cell = there + stride, line * width + x
                lower = load(planes, there) + across * (
                    load(planes, there + 1) - load(planes, there)
                )
                gaps = (
                    upper + down * (lower - upper) - load(planes, (line + _RIM) * stride + x + _RIM)
                )
                weights, upper = 1 / max(abs(gaps), 1), lower
                store(flow, cell, load(flow, cell) + weights * u)
                store(flow, count + cell, load(flow, count + cell) + weights * v)
                store(flow, 2 * count + cell, load(flow, 2 * count + cell) + weights)
    for axis in range(2):
        for i in range(count):
            write(flow, axis * count + i, read(flow, axis * count + i) / read(flow, 2 * count + i))
    return flow[:2]
